import { Query, ResolveField, Resolver } from '@nestjs/graphql';
import { Can, SkipAuthz } from 'nestjs-authz';
import { codesOf, graphqlStartUpError, startGraphql } from './graphql-support.js';

@Resolver('Account')
class Base {
  @Query('account')
  account() {
    return {};
  }

  @ResolveField('email')
  email() {
    return 'ann@example.test';
  }
}

@Resolver('Account')
@Can('admin')
class Guarded extends Base {}

@Resolver('Account')
class Open extends Base {}

const setup = (...providers) => ({
  authz: { gates: { admin: () => false } },
  providers,
  graphql: {
    typeDefs: 'type Account { email: String } type Query { account: Account }',
    fieldResolverEnhancers: ['guards'],
  },
});

describe('two resolvers for one field', () => {
  it('stop the start if the one without checks is used', async () => {
    const report = await graphqlStartUpError(setup(Open, Guarded));
    expect(report).toContain('Guarded.account: Its checks cannot run, because Open.account');
    expect(report).toContain('Guarded.email: Its checks cannot run, because Open.email');
  });

  it.each([
    [Guarded, Open],
    [Base, Guarded],
    [Guarded, Base],
  ])('start if the one with checks is used, of %p and %p', async (first, second) => {
    const { ask } = await startGraphql(setup(first, second));
    expect(codesOf(await ask('{ account { email } }', 'ann'))).toEqual(['FORBIDDEN']);
  });

  it('start if a subclass lifts the checks on purpose', async () => {
    @Resolver('Account')
    class Public extends Guarded {
      @Query('account')
      @SkipAuthz()
      override account() {
        return {};
      }
    }
    const { ask } = await startGraphql(setup(Guarded, Public));
    expect((await ask('{ account { __typename } }')).errors).toBeUndefined();
  });
});
