import { EventEmitter, on, once } from 'node:events';
import { Mutation, Resolver, Subscription } from '@nestjs/graphql';
import { createClient } from 'graphql-ws';
import { Bind, Can, Gate } from 'nestjs-authz';
import WebSocket from 'ws';
import { keyboardFixtures } from '../support/keyboards.js';
import { codesOf, startGraphql } from './graphql-support.js';

const typeDefs = `
  type Query { unused: String }
  type Mutation { press(id: ID!): Boolean }
  type Subscription { pressed(id: ID!): String, filtered(id: ID!): String, state(id: ID!): String, asking(id: ID!): String }`;

const clients = [];

afterEach(async () => {
  for (const client of clients.splice(0)) await client.dispose();
});

async function start(context = undefined) {
  const { Keyboard, authz, log } = keyboardFixtures();
  const events = new EventEmitter();
  const listen = (keyboard) => {
    const stream = on(events, keyboard.id);
    events.emit('listening');
    return stream;
  };

  @Resolver()
  class KeyboardsResolver {
    constructor(private readonly gate: Gate) {}

    @Subscription('pressed', { resolve: ([key]) => key })
    @Can('view', 'keyboard')
    pressed(@Bind(Keyboard) keyboard) {
      return listen(keyboard);
    }

    @Subscription('filtered', { resolve: ([key]) => key, filter: ([key]) => key !== 'skip' })
    @Can('view', 'keyboard')
    filtered(@Bind(Keyboard) keyboard) {
      return listen(keyboard);
    }

    @Subscription('state', { resolve: (_event, { id }) => `state of ${id}` })
    @Can('view', 'keyboard')
    state(@Bind(Keyboard) keyboard) {
      return listen(keyboard);
    }

    @Subscription('asking', {
      resolve(this: KeyboardsResolver) {
        return this.gate.allows('create', Keyboard);
      },
    })
    asking(@Bind(Keyboard) keyboard) {
      return listen(keyboard);
    }

    @Mutation('press')
    press(@Bind(Keyboard) keyboard) {
      events.emit(keyboard.id, 'key');
      return this.gate.allows('view', keyboard);
    }
  }
  const started = await startGraphql({
    authz,
    providers: [KeyboardsResolver],
    graphql: { typeDefs, context, subscriptions: { 'graphql-ws': true } },
  });
  const connect = (connectionParams) => {
    const url = `${started.url.replace('http', 'ws')}/graphql`;
    const client = createClient({
      url,
      webSocketImpl: WebSocket,
      connectionParams,
      lazy: false,
      retryAttempts: 0,
      onNonLazyError() {},
    });
    clients.push(client);
    return (query) => client.iterate({ query });
  };
  return { ...started, connect, events, log };
}

const first = async (stream) => (await stream.next()).value;

describe.each(['pressed', 'filtered'])('the subscription %s, over graphql-ws', (field) => {
  const query = (id) => `subscription { ${field}(id: "${id}") }`;

  it('is checked once, when it starts', async () => {
    const { connect, events, log } = await start();
    const stream = connect({ name: 'ann' })(query('ann-1'));
    await once(events, 'listening');
    for (const key of ['a', 'b']) {
      events.emit('ann-1', key);
      expect(await first(stream)).toEqual({ data: { [field]: key } });
    }
    expect(log).toEqual(['lookup ann-1', 'view ann-1']);
  });

  it.each([
    ['a stranger', { name: 'bob' }, 'ann-1', 'FORBIDDEN'],
    ['a guest', {}, 'ann-1', 'UNAUTHENTICATED'],
    [
      'a user that the client claims',
      { user: { id: 'ann' }, req: { user: { id: 'ann' } } },
      'ann-1',
      'UNAUTHENTICATED',
    ],
    ['a missing record', { name: 'ann' }, 'nope', 'NOT_FOUND'],
  ])('refuses %s', async (_case, connectionParams, id, code) => {
    const { connect, events } = await start();
    expect(codesOf(await first(connect(connectionParams)(query(id))))).toEqual([code]);
    expect(events.listenerCount(id)).toBe(0);
  });

  it('shares no decision with the next operation on the connection', async () => {
    const { connect, events } = await start();
    const run = connect({ name: 'ann' });
    run(query('ann-1'));
    await once(events, 'listening');
    expect(codesOf(await first(run(query('bob-1'))))).toEqual(['FORBIDDEN']);
  });
});

it("knows each connection's user in a mutation over graphql-ws", async () => {
  const { connect } = await start();
  const results = await Promise.all(
    ['ann', 'bob'].map((name) => first(connect({ name })('mutation { press(id: "ann-1") }'))),
  );
  expect(results.map(({ data }) => data.press)).toEqual([true, false]);
});

it('gives nothing away when a subscription is sent as a plain request', async () => {
  const { ask } = await start();
  const { data } = await ask('subscription { state(id: "ann-1") }', 'bob');
  expect(data?.state ?? null).toBeNull();
});

it("has no current user for an event, and never the publisher's", async () => {
  const { ask, connect, events } = await start();
  const stream = connect({ name: 'bob' })('subscription { asking(id: "ann-1") }');
  await once(events, 'listening');
  await ask('mutation { press(id: "ann-1") }', 'ann');
  expect((await first(stream)).errors[0].message).toContain('Gate has no current user');
});

it('trusts the context, even one that the application builds from what the client sent', async () => {
  const { connect } = await start(({ connectionParams }) => ({ req: connectionParams }));
  const { data } = await first(connect({ user: { id: 'ann' } })('mutation { press(id: "ann-1") }'));
  expect(data.press).toBe(true);
});
