import { Mutation, Parent, Query, ResolveField, Resolver, Subscription } from '@nestjs/graphql';
import { Bind, Can, Gate } from 'nestjs-authz';
import { FakeAuth } from 'nestjs-authz/testing';
import { keyboardFixtures } from '../support/keyboards.js';
import { codesOf } from './graphql-support.js';
import { startMercurius } from './mercurius-support.js';

const typeDefs = `
  type Keyboard { id: ID!, ownerId: ID }
  type Query { keyboard(id: ID!): Keyboard, keyboards: [Keyboard!]! }
  type Mutation { create: Boolean }
  type Subscription { pressed(id: ID!): String, filtered(id: ID!): String }`;

async function start({ graphql = {}, ...setup } = {}) {
  const { Keyboard, authz, log } = keyboardFixtures();

  async function* presses({ id }) {
    yield 'skip';
    yield id;
  }

  @Resolver('Keyboard')
  class KeyboardsResolver {
    constructor(private readonly gate: Gate) {}

    @Query('keyboard')
    @Can('view', 'keyboard')
    keyboard(@Bind(Keyboard) keyboard) {
      return keyboard;
    }

    @Query('keyboards')
    keyboards() {
      return [new Keyboard('ann-1', 'ann'), new Keyboard('bob-1', 'bob')];
    }

    @ResolveField('ownerId')
    @Can('view', (context) => context.getArgByIndex(0))
    ownerId(@Parent() keyboard) {
      return keyboard.ownerId;
    }

    @Mutation('create')
    async create() {
      await this.gate.authorize('create', Keyboard);
      return true;
    }

    @Subscription('pressed', { resolve: (key) => key })
    @Can('view', 'keyboard')
    pressed(@Bind(Keyboard) keyboard) {
      return presses(keyboard);
    }

    @Subscription('filtered', { resolve: (key) => key, filter: (key) => key !== 'skip' })
    @Can('view', 'keyboard')
    filtered(@Bind(Keyboard) keyboard) {
      return presses(keyboard);
    }
  }
  const started = await startMercurius({
    authz,
    providers: [KeyboardsResolver],
    graphql: {
      typeDefs,
      fieldResolverEnhancers: ['guards', 'interceptors'],
      subscription: { fullWsTransport: true },
      ...graphql,
    },
    ...setup,
  });
  return { ...started, log };
}

const show = (id) => `{ keyboard(id: "${id}") { id } }`;

describe.each([
  ['interpreted', {}],
  ['compiled', { jit: 1 }],
])('%s operations on Mercurius', (_kind, graphql) => {
  it('bind once, and refuse a stranger, a guest and a miss', async () => {
    const { ask, log, errors } = await start({ graphql });
    expect(await ask(show('ann-1'), 'ann')).toEqual({ data: { keyboard: { id: 'ann-1' } } });
    expect(log).toEqual(['lookup ann-1', 'view ann-1']);
    expect(await ask(show('ann-1'), 'bob')).toMatchObject({
      data: { keyboard: null },
      errors: [{ extensions: { code: 'FORBIDDEN', statusCode: 403 } }],
    });
    expect(codesOf(await ask(show('ann-1')))).toEqual(['UNAUTHENTICATED']);
    expect((await ask(show('ann-1'), 'ann')).data.keyboard).toEqual({ id: 'ann-1' });
    expect(codesOf(await ask(show('none'), 'ann'))).toEqual(['NOT_FOUND']);
    expect(errors).toEqual([]);
  });

  it('check a field for each row', async () => {
    const { ask } = await start({ graphql });
    for (const user of ['ann', 'bob', 'ann']) {
      const reply = await ask('{ keyboards { ownerId } }', user);
      expect(reply.data.keyboards.map(({ ownerId }) => ownerId).filter(Boolean)).toEqual([user]);
      expect(codesOf(reply)).toEqual(['FORBIDDEN']);
    }
  });

  it('give Gate the current user', async () => {
    const { ask } = await start({ graphql });
    expect((await ask('mutation { create }', 'ann')).data).toEqual({ create: true });
    expect(codesOf(await ask('mutation { create }', 'bob'))).toEqual(['FORBIDDEN']);
    expect(codesOf(await ask('mutation { create }'))).toEqual(['UNAUTHENTICATED']);
  });
});

it('checks each operation of a batch', async () => {
  const { post } = await start({ graphql: { allowBatchedQueries: true } });
  const batch = ['ann-1', 'bob-1'].map((id) => ({ query: show(id) }));
  const { body } = await post('/graphql', 'ann').send(batch);
  expect(body.map(codesOf)).toEqual([[], ['FORBIDDEN']]);
});

describe('a socket of Mercurius', () => {
  it.each([
    ['pressed', 'skip'],
    ['filtered', 'ann-1'],
  ])('checks the subscription %s', async (field, first) => {
    const { connect } = await start();
    const query = (id) => `subscription { ${field}(id: "${id}") }`;
    const ann = connect('ann');
    expect(await ann(query('ann-1'))).toEqual({ data: { [field]: first } });
    expect(codesOf(await ann(query('bob-1')))).toEqual(['FORBIDDEN']);
    expect(codesOf(await ann(query('none')))).toEqual(['NOT_FOUND']);
    expect(codesOf(await connect()(query('ann-1')))).toEqual(['UNAUTHENTICATED']);
  });

  it('checks a query', async () => {
    const ann = (await start()).connect('ann');
    expect((await ann(show('ann-1'))).data).toEqual({ keyboard: { id: 'ann-1' } });
    expect(codesOf(await ann(show('bob-1')))).toEqual(['FORBIDDEN']);
  });
});

it('takes the user of FakeAuth, for a request and on a socket', async () => {
  const auth = new FakeAuth();
  const { ask, connect } = await start({ auth });
  const subscribe = connect();
  for (const [user, codes] of [
    [{ id: 'ann' }, []],
    [{ id: 'bob' }, ['FORBIDDEN']],
    [null, ['UNAUTHENTICATED']],
  ]) {
    auth.actAs(user);
    expect(codesOf(await ask(show('ann-1')))).toEqual(codes);
    expect(codesOf(await subscribe('subscription { pressed(id: "ann-1") }'))).toEqual(codes);
  }
});
