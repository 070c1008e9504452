import { Module } from '@nestjs/common';
import { Query, ResolveField, Resolver, Subscription } from '@nestjs/graphql';
import { MercuriusDriver } from '@nestjs/mercurius';
import { Can } from 'nestjs-authz';
import { codesOf, graphqlStartUpError, startGraphql } from './graphql-support.js';

@Resolver('Account')
class AccountsResolver {
  @Query('account')
  account() {
    return { email: 'ann@example.test' };
  }

  @Query('total')
  @Can('admin')
  total() {}

  @ResolveField('email')
  @Can('admin')
  email() {}

  @Subscription('joined')
  @Can('admin')
  joined() {}
}

const setup = (graphql) => ({
  authz: { gates: { admin: () => false } },
  providers: [AccountsResolver],
  graphql: {
    typeDefs: `
      type Account { name: String, email: String }
      type Query { account: Account, total: Int }
      type Subscription { joined: String }`,
    fieldResolverEnhancers: ['guards'],
    ...graphql,
  },
});

const open = () => 1;

describe("GraphQLModule's own resolvers", () => {
  it.each([
    ['Account.email', { Account: { email: open } }],
    ['Query.total', [{}, { Query: { total: { resolve: open } } }]],
    ['Subscription.joined', { Subscription: { joined: { subscribe: open } } }],
  ])('stop the start if they replace the guarded %s', async (field, resolvers) => {
    expect(await graphqlStartUpError(setup({ resolvers }))).toContain(
      `the 'resolvers' option of GraphQLModule takes its place for ${field}`,
    );
  });

  it.each([open, { loader: open }])("stop it as Mercurius's loader %p", async (email) => {
    const graphql = { driver: MercuriusDriver, loaders: { Account: { email } } };
    expect(await graphqlStartUpError({ platform: 'fastify', ...setup(graphql) })).toContain(
      "AccountsResolver.email: Its checks cannot run, because the 'loaders' option",
    );
  });

  it('may resolve other fields of the type', async () => {
    const { ask } = await startGraphql(setup({ resolvers: { Account: { name: () => 'Ann' } } }));
    const reply = await ask('{ account { name email } }', 'ann');
    expect(reply.data.account).toEqual({ name: 'Ann', email: null });
    expect(codesOf(reply)).toEqual(['FORBIDDEN']);
  });

  it('may resolve a field of the same name in a schema that leaves the class out', async () => {
    @Module({})
    class PublicModule {}
    const { ask } = await startGraphql({
      ...setup({
        typeDefs: 'type Query { total: Int }',
        include: [PublicModule],
        resolvers: { Query: { total: open } },
      }),
      imports: [PublicModule],
    });
    expect(await ask('{ total }')).toEqual({ data: { total: 1 } });
  });
});
