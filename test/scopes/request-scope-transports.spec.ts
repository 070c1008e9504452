import { Controller, Inject, Injectable, Scope } from '@nestjs/common';
import { REQUEST } from '@nestjs/core';
import { Query, Resolver } from '@nestjs/graphql';
import { MessagePattern } from '@nestjs/microservices';
import { SubscribeMessage, WebSocketGateway } from '@nestjs/websockets';
import { Bind, Can, Policy } from 'nestjs-authz';
import { keyboardFixtures } from '../support/keyboards.js';
import { startGraphql } from '../transports/graphql-support.js';
import { startSockets } from '../transports/socket-support.js';
import { startMicroservice } from '../transports/tcp-support.js';

function fixtures() {
  const { Keyboard } = keyboardFixtures();
  const injected = [];

  @Injectable({ scope: Scope.REQUEST })
  class Session {
    constructor(@Inject(REQUEST) request) {
      injected.push(request);
    }
  }

  @Policy(Keyboard)
  class ScopedPolicy {
    constructor(readonly session: Session) {}

    view(user, keyboard) {
      return user.id === keyboard.ownerId;
    }
  }
  return { Keyboard, Session, injected, providers: [Session, ScopedPolicy] };
}

describe('a request-scoped policy outside HTTP', () => {
  it.each([
    ['singleton', false],
    ['request-scoped', true],
  ])('lives for one GraphQL operation under a %s resolver', async (_kind, isScoped) => {
    const { Keyboard, Session, injected, providers } = fixtures();

    @Resolver()
    class KeyboardsResolver {
      constructor(@Inject('DEPENDENCY') _dependency) {}

      @Query('keyboard')
      @Can('view', 'keyboard')
      keyboard(@Bind(Keyboard) keyboard) {
        return keyboard.id;
      }
    }
    const dependency = {
      provide: 'DEPENDENCY',
      inject: isScoped ? [Session] : [],
      useFactory: () => 1,
    };
    const { ask } = await startGraphql({
      providers: [...providers, dependency, KeyboardsResolver],
      graphql: { typeDefs: 'type Query { keyboard(id: ID!): String }' },
    });
    const query = '{ a: keyboard(id: "ann-1") b: keyboard(id: "bob-1") }';
    expect((await ask(query, 'ann')).data).toEqual({ a: 'ann-1', b: null });
    expect((await ask(query, 'bob')).data).toEqual({ a: null, b: 'bob-1' });
    expect(injected.map(({ req }) => req.user.id)).toEqual(['ann', 'bob']);
  });

  it('lives for one message on a socket, and is given the socket', async () => {
    const { Keyboard, injected, providers } = fixtures();

    @WebSocketGateway()
    class KeyboardsGateway {
      @SubscribeMessage('show')
      @Can('view', 'keyboard')
      show(@Bind(Keyboard) keyboard) {
        return keyboard.id;
      }
    }
    const { connect } = await startSockets({ providers: [...providers, KeyboardsGateway] });
    const [ann, bob] = [await connect('ann'), await connect('bob')];
    expect((await ann.send('show', 'ann-1')).reply).toBe('ann-1');
    expect((await bob.send('show', 'ann-1')).error.code).toBe('FORBIDDEN');
    expect((await ann.send('show', 'ann-2')).reply).toBe('ann-2');
    expect(injected.map(({ data }) => data.user.id)).toEqual(['ann', 'bob', 'ann']);
  });

  it('lives as long as the connection of a request-scoped gateway', async () => {
    const { Keyboard, Session, injected, providers } = fixtures();

    @WebSocketGateway()
    class KeyboardsGateway {
      constructor(@Inject(Session) _session) {}

      @SubscribeMessage('show')
      @Can('view', 'keyboard')
      show(@Bind(Keyboard) keyboard) {
        return keyboard.id;
      }
    }
    const { connect } = await startSockets({ providers: [...providers, KeyboardsGateway] });
    const [ann, bob] = [await connect('ann'), await connect('bob')];
    expect((await ann.send('show', 'ann-1')).reply).toBe('ann-1');
    expect((await bob.send('show', 'ann-1')).error.code).toBe('FORBIDDEN');
    expect((await ann.send('show', 'bob-1')).error.code).toBe('FORBIDDEN');
    expect(injected.map(({ data }) => data.user.id)).toEqual(['ann', 'bob']);
  });

  async function startTcp(scope) {
    const { Keyboard, Session, injected, providers } = fixtures();

    @Controller()
    class KeyboardsController {
      constructor(@Inject('DEPENDENCY') _dependency) {}

      @MessagePattern('show')
      @Can('view', 'keyboard')
      show(@Bind(Keyboard) keyboard) {
        return keyboard.id;
      }
    }
    const inject = scope === Scope.REQUEST ? [Session] : [];
    const { send } = await startMicroservice({
      authz: {},
      providers: [...providers, { provide: 'DEPENDENCY', inject, useFactory: () => 1 }],
      controllers: [KeyboardsController],
    });
    expect((await send('show', { id: 'ann-1' }, 'ann')).reply).toBe('ann-1');
    expect((await send('show', { id: 'ann-2' }, 'bob')).error.code).toBe('FORBIDDEN');
    return injected;
  }

  it('lives for one TCP message, and is given it as Nest would', async () => {
    const injected = await startTcp(Scope.DEFAULT);
    expect(
      injected.map((each) => [
        each.getPattern(),
        each.getData().id,
        each.getContext().constructor.name,
      ]),
    ).toEqual([
      ['show', 'ann-1', 'TcpContext'],
      ['show', 'ann-2', 'TcpContext'],
    ]);
  });

  it('does not share its dependencies with a request-scoped microservice controller', async () => {
    const injected = await startTcp(Scope.REQUEST);
    expect(injected.map(({ data }) => data.id)).toEqual(['ann-1', 'ann-1', 'ann-2', 'ann-2']);
  });
});
