import { Query, Resolver } from '@nestjs/graphql';
import { Can } from 'nestjs-authz';
import { keyboardFixtures } from '../support/keyboards.js';
import { codesOf, startGraphql } from './graphql-support.js';

const { Keyboard, authz } = keyboardFixtures();
const graphql = { typeDefs: 'type Query { hello: String }' };

function resolvers() {
  @Resolver()
  class Open {
    @Query('hello') hello() {
      return 'hello';
    }
  }
  @Resolver()
  @Can('create', Keyboard)
  class Guarded extends Open {}
  return { Open, Guarded };
}

it.each([
  ['lists', (type) => type],
  ['makes with a factory', (type) => ({ provide: type, useFactory: () => new type() })],
])('shares a resolver that an application without the module %s', async (_, provider) => {
  const { Open, Guarded } = resolvers();
  let guarded;
  // Between the scan of the plain application and its start.
  const configure = async () => {
    await startGraphql({ authz, graphql, providers: [Open] });
    guarded = await startGraphql({ authz, graphql, providers: [Guarded] });
  };
  const plain = await startGraphql({
    authz: null,
    graphql,
    providers: [provider(Open)],
    configure,
  });

  expect((await plain.ask('{ hello }', 'bob')).data).toEqual({ hello: 'hello' });
  expect(codesOf(await guarded.ask('{ hello }', 'bob'))).toEqual(['FORBIDDEN']);
});

it('guards a resolver behind a proxy', async () => {
  const { ask } = await startGraphql({
    authz,
    graphql,
    providers: [new Proxy(resolvers().Guarded, {})],
  });
  expect(codesOf(await ask('{ hello }', 'bob'))).toEqual(['FORBIDDEN']);
  expect((await ask('{ hello }', 'ann')).data).toEqual({ hello: 'hello' });
});

it("guards a resolver whose every method is a field of 'Query'", async () => {
  @Resolver('Query')
  class Queries {
    @Can('create', Keyboard) hello() {}
  }
  const { ask } = await startGraphql({ authz, graphql, providers: [Queries] });
  expect(codesOf(await ask('{ hello }', 'bob'))).toEqual(['FORBIDDEN']);
});
