import { ApolloDriver } from '@nestjs/apollo';
import { Controller, Get, Module, Scope, ValidationPipe } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { GraphQLModule, Query, Resolver } from '@nestjs/graphql';
import { MessagePattern } from '@nestjs/microservices';
import { SubscribeMessage, WebSocketGateway } from '@nestjs/websockets';
import { AuthzModule, Bind, Can } from 'nestjs-authz';
import { io } from 'socket.io-client';
import request from 'supertest';
import { keyboardFixtures } from '../support/keyboards.js';
import { connectTo, TCP } from './tcp-support.js';

/** Proxies an instance, and hands out each method in a wrapper that has a copy of its metadata. */
function instanceDecorator(instance) {
  if (typeof instance !== 'object' || !instance || instance instanceof Map) return instance;
  return new Proxy(instance, {
    get(target, name) {
      const value = target[name];
      if (typeof value !== 'function' || /^class\b/.test(String(value))) return value;
      if (name === 'constructor' || Object.keys(value).length > 0) return value;
      const traced = (...args) => value.apply(target, args);
      for (const key of Reflect.getMetadataKeys(value))
        Reflect.defineMetadata(key, Reflect.getMetadata(key, value), traced);
      return traced;
    },
  });
}

it.each([
  ['singleton', Scope.DEFAULT],
  ['request-scoped', Scope.REQUEST],
])("checks and binds on every transport under 'instrument': %s", async (_, scope) => {
  const { Keyboard, authz } = keyboardFixtures();
  @Controller({ scope })
  class Keyboards {
    @Get('open') open() {}

    @Get('keyboards/:keyboard')
    @MessagePattern('show')
    @Can('view', 'keyboard')
    show(@Bind(Keyboard) keyboard) {
      return keyboard.id;
    }
  }
  @Resolver()
  @WebSocketGateway()
  class Others {
    @Query('keyboard') @Can('view', 'keyboard') query(@Bind(Keyboard) keyboard) {
      return keyboard.id;
    }
    @SubscribeMessage('show') @Can('view', 'keyboard') message(@Bind(Keyboard) keyboard) {
      return keyboard.id;
    }
  }
  const typeDefs = 'type Query { keyboard(id: ID!): String }';
  @Module({
    imports: [
      AuthzModule.forRoot({ ...authz, user: () => ({ id: 'ann' }) }),
      GraphQLModule.forRoot({ driver: ApolloDriver, typeDefs }),
    ],
    controllers: [Keyboards],
    providers: [Others],
  })
  class AppModule {}

  const app = await NestFactory.create(AppModule, {
    logger: false,
    abortOnError: false,
    instrument: { instanceDecorator },
  });
  app.useGlobalPipes(new ValidationPipe({ transform: true }));
  const microservice = app.connectMicroservice(TCP);
  await app.listen(0, '127.0.0.1');
  await app.startAllMicroservices();
  const url = await app.getUrl();
  const socket = io(url, { transports: ['websocket'], forceNew: true });
  try {
    await request(url).get('/open').expect(200);
    await request(url).get('/keyboards/ann-1').expect(200, 'ann-1');
    await request(url).get('/keyboards/bob-1').expect(403);

    const query = '{ own: keyboard(id: "ann-1") other: keyboard(id: "bob-1") }';
    const { body } = await request(url).post('/graphql').send({ query });
    expect(body.data).toEqual({ own: 'ann-1', other: null });

    const { send } = connectTo(microservice);
    expect(await send('show', 'ann-1')).toEqual({ reply: 'ann-1' });
    expect(await send('show', 'bob-1')).toMatchObject({ error: { code: 'FORBIDDEN' } });

    expect(await socket.emitWithAck('show', 'ann-1')).toBe('ann-1');
    const refusal = new Promise((resolve) =>
      socket.emit('show', 'bob-1').once('exception', resolve),
    );
    expect(await refusal).toMatchObject({ code: 'FORBIDDEN' });
  } finally {
    socket.close();
    await app.close();
  }
});
