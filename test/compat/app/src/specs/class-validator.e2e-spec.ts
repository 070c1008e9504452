// needs: class-validator
import { Controller, Get, ValidationPipe } from '@nestjs/common';
import { IsInt, IsUUID, Min } from 'class-validator';
import { AuthzModule, Bind } from 'nestjs-authz';
import { compile, serve, start } from './support.js';

class Order {
  @IsUUID() id: string;

  static resolveRouteBinding(id: string) {
    return Object.assign(new Order(), { id, total: 3 });
  }
}

class Page {
  // With no type in the metadata, only the rules' names tell that the key is a number.
  @IsInt() @Min(1) id: number | string;

  static resolveRouteBinding(id: string) {
    return Object.assign(new Page(), { id });
  }
}

@Controller('pages')
class PagesController {
  @Get(':page')
  show(@Bind(Page) page: Page) {
    return page;
  }
}

@Controller('orders')
class OrdersController {
  @Get(':order')
  show(@Bind(Order) order: Order) {
    return order;
  }
}

it("judges a key by its class's rules, under the strictest ValidationPipe", async () => {
  const id = '7f0c2b1e-5a52-4c4e-9a57-3d1f0e6b8c21';
  const module = await compile({
    imports: [AuthzModule.forRoot()],
    controllers: [OrdersController],
  });
  const pipe = new ValidationPipe({
    transform: true,
    whitelist: true,
    forbidNonWhitelisted: true,
    validateCustomDecorators: true,
  });
  const get = await serve(module.createNestApplication().useGlobalPipes(pipe));

  expect((await get(`/orders/${id}`)).body).toEqual({ id, total: 3 });
  expect((await get('/orders/nope')).status).toBe(404);
});

it.each<[string, number]>([
  ['7', 200],
  ['0', 404],
  ['07', 404],
  ['7.5', 404],
])('answers the key %s of a numeric rule with %i', async (key, status) => {
  const get = await start({ imports: [AuthzModule.forRoot()], controllers: [PagesController] });
  expect((await get(`/pages/${key}`)).status).toBe(status);
});
