// needs: @nestjs/swagger
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { AppModule } from '../app.module.js';
import { compile } from './support.js';

it('describes a bound parameter and the refusals', async () => {
  const app = (await compile({ imports: [AppModule] })).createNestApplication();

  const { paths } = SwaggerModule.createDocument(app, new DocumentBuilder().build());

  const operation = paths['/posts/{post}'].get!;
  expect(operation.parameters).toMatchObject([{ name: 'post', in: 'path', required: true }]);
  expect(Object.keys(operation.responses)).toEqual(['200', '401', '403', '404']);
});
