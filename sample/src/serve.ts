import type { INestApplication, NestApplicationOptions } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { AppModule } from './app.module.js';

/** Starts the application, with Swagger UI at /docs. Port 0 takes a free one. */
export async function serve(
  port: number,
  options?: NestApplicationOptions,
): Promise<INestApplication> {
  const app = await NestFactory.create(AppModule, options);

  const config = new DocumentBuilder()
    .setTitle('nestjs-authz sample')
    .addBearerAuth()
    .addSecurityRequirements('bearer')
    .build();
  SwaggerModule.setup('docs', app, SwaggerModule.createDocument(app, config));

  // Loopback only: the seeded passwords are public.
  await app.listen(port, '127.0.0.1');
  return app;
}
