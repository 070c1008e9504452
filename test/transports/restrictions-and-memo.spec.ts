import { EventEmitter, on, once } from 'node:events';
import { Controller, Logger } from '@nestjs/common';
import { Query, ResolveField, Resolver, Subscription } from '@nestjs/graphql';
import { MessagePattern } from '@nestjs/microservices';
import { SubscribeMessage, WebSocketGateway } from '@nestjs/websockets';
import { createClient } from 'graphql-ws';
import { Bind, Can, Decision, Gate } from 'nestjs-authz';
import WebSocket from 'ws';
import { keyboardFixtures } from '../support/keyboards.js';
import { startGraphql } from './graphql-support.js';
import { startMercurius } from './mercurius-support.js';
import { startSockets } from './socket-support.js';
import { startMicroservice } from './tcp-support.js';

const ann = { id: 'ann' };
const REFUSAL = { code: 'FORBIDDEN', statusCode: 403, reason: 'SCOPE', details: { needs: 'view' } };

/** Every call has the same user object, whose token may count but not view. */
function fixtures() {
  const { Keyboard, authz, log } = keyboardFixtures();
  let loads = 0;
  const own = {
    Keyboard,
    log,
    gate: undefined,
    warnings: [],
    count: () => own.gate.memo('count', async () => ++loads),
    authz: {
      ...authz,
      debug: true,
      user: () => ann,
      gates: { count: async () => (await own.count()) > 0 },
      restrictions: [
        (_, { ability }) =>
          ability === 'count' || Decision.deny('No.', 'SCOPE', { needs: ability }),
      ],
    },
    attach(started) {
      own.gate = started.app.get(Gate);
      const warn = (text) => own.warnings.push(text.split('\n')[0]);
      Logger.overrideLogger({ log() {}, error() {}, warn });
      return { ...own, ...started };
    },
  };
  return own;
}

describe.each([
  ['a socket', SubscribeMessage, WebSocketGateway()],
  ['a microservice', MessagePattern, Controller()],
])('on %s', (name, Message, Host) => {
  async function start() {
    const { Keyboard, authz, count, attach } = fixtures();
    const late = { release: undefined, count: undefined };
    @Host
    class Handlers {
      @Message('show')
      @Can('view', 'keyboard')
      show(@Bind(Keyboard) keyboard) {
        return keyboard;
      }

      @Message('count')
      @Can('count')
      count() {
        late.count = new Promise((resolve) => (late.release = resolve)).then(count);
        return count();
      }
    }
    if (name === 'a microservice')
      return { ...attach(await startMicroservice({ authz, controllers: [Handlers] })), late };
    const started = attach(await startSockets({ authz, providers: [Handlers] }));
    return { ...started, ...(await started.connect()), late };
  }

  it('a restriction refuses before the lookup, with its details, and debug logs it', async () => {
    const { send, log, warnings } = await start();
    expect((await send('show', { id: 'ann-1' })).error).toMatchObject(REFUSAL);
    expect([log, warnings]).toEqual([[], ['Handlers.show was refused with 403']]);
  });

  it('memo lasts for one message', async () => {
    const { send, late } = await start();
    expect([await send('count', {}), await send('count', {})]).toEqual([
      { reply: 1 },
      { reply: 2 },
    ]);
    late.release();
    expect(await late.count).toBe(3);
  });
});

describe.each([
  ['Apollo', startGraphql, { subscriptions: { 'graphql-ws': true } }],
  ['Mercurius', startMercurius, { subscription: { fullWsTransport: true } }],
])('on %s', (_, startServer, options) => {
  const typeDefs = `
    type Item { count: Int }
    type Query { show(id: ID!): String, count: Int, items: [Item] }
    type Subscription { changed: [Item] }`;

  async function start() {
    const { Keyboard, authz, count, attach } = fixtures();
    const events = new EventEmitter();
    @Resolver('Item')
    class Items {
      @Query('show')
      @Can('view', 'keyboard')
      show(@Bind(Keyboard) keyboard) {
        return keyboard.id;
      }

      @Query('count')
      @Can('count')
      total() {
        return count();
      }

      @Query('items')
      items() {
        return [{}, {}];
      }

      @ResolveField('count')
      @Can('count')
      count() {
        return count();
      }

      @Subscription('changed', { resolve: () => [{}, {}] })
      @Can('count')
      changed() {
        setImmediate(() => events.emit('listening'));
        return on(events, 'change');
      }
    }
    const shared = { req: {} };
    const graphql = {
      typeDefs,
      context: () => shared,
      fieldResolverEnhancers: ['guards', 'interceptors'],
      ...options,
    };
    const started = await startServer({ authz, auth: null, providers: [Items], graphql });
    return { ...attach(started), events };
  }

  it('a restriction refuses before the lookup, with its details, and debug logs it', async () => {
    const { ask, log, warnings } = await start();
    expect((await ask('{ show(id: "ann-1") }')).errors[0].extensions).toEqual(REFUSAL);
    expect([log, warnings]).toEqual([[], ['Items.show was refused with 403']]);
  });

  it('memo lasts for one operation, though the context lasts longer', async () => {
    const { ask } = await start();
    for (const count of [1, 2]) {
      const { data } = await ask('{ count items { count } }');
      expect(data).toEqual({ count, items: [{ count }, { count }] });
    }
  });

  it('memo lasts for one event of a subscription', async () => {
    const { url, events } = await start();
    const client = createClient({
      url: `${url.replace('http', 'ws')}/graphql`,
      webSocketImpl: WebSocket,
      retryAttempts: 0,
    });
    try {
      const stream = client.iterate({ query: 'subscription { changed { count } }' });
      await once(events, 'listening');
      for (const count of [2, 3]) {
        events.emit('change');
        expect((await stream.next()).value).toEqual({ data: { changed: [{ count }, { count }] } });
      }
    } finally {
      await client.dispose();
    }
  });
});
