import { Field, ObjectType, Parent, Query, ResolveField, Resolver } from '@nestjs/graphql';
import { Bind, Can, Gate, SkipAuthz } from 'nestjs-authz';
import { keyboardFixtures } from '../support/keyboards.js';
import { codesOf, startGraphql } from './graphql-support.js';

const typeDefs = `
  type Keyboard { serial: String, twin(id: ID!): String, mayView: Boolean, label: String }
  type Query { keyboards: [Keyboard] }`;

const parentOf = (context) => context.getArgByIndex(0);

function start(fieldResolverEnhancers, options = {}) {
  const { Keyboard, authz } = keyboardFixtures();

  @Resolver('Keyboard')
  class KeyboardsResolver {
    constructor(private readonly gate: Gate) {}

    @Query('keyboards')
    keyboards() {
      return ['ann', 'bob'].map((id) =>
        Object.assign(new Keyboard(`${id}-1`, id), { user: { id } }),
      );
    }

    @ResolveField()
    @Can('view', parentOf)
    serial(@Parent() keyboard) {
      return `serial of ${keyboard.id}`;
    }

    @ResolveField()
    @Can('view', 'keyboard')
    twin(@Parent() parent, @Bind(Keyboard) keyboard) {
      return `${parent.id} and ${keyboard.id}`;
    }

    @ResolveField()
    mayView(@Parent() keyboard) {
      return this.gate.allows('view', keyboard);
    }
  }
  return startGraphql({
    authz: { ...authz, ...options },
    graphql: { typeDefs, fieldResolverEnhancers },
    providers: [KeyboardsResolver],
  });
}

describe('GraphQL field resolvers', () => {
  it('checks each parent of a list on its own', async () => {
    const result = await (await start(['guards'])).ask('{ keyboards { serial } }', 'ann');
    expect(result.data.keyboards).toEqual([{ serial: 'serial of ann-1' }, { serial: null }]);
    expect(codesOf(result)).toEqual(['FORBIDDEN']);
  });

  it("binds from the field's own arguments", async () => {
    const { ask } = await start(['guards']);
    const { data } = await ask(
      '{ keyboards { a: twin(id: "ann-2") b: twin(id: "bob-2") } }',
      'ann',
    );
    expect(data.keyboards).toEqual([
      { a: 'ann-1 and ann-2', b: null },
      { a: 'bob-1 and ann-2', b: null },
    ]);
  });

  it('knows the current user where interceptors are on', async () => {
    const { ask } = await start(['guards', 'interceptors']);
    const { data } = await ask('{ keyboards { mayView } }', 'bob');
    expect(data.keyboards).toEqual([{ mayView: false }, { mayView: true }]);
  });

  it('makes Gate throw, not guess, where interceptors are off', async () => {
    const { data, errors } = await (
      await start(['guards'])
    ).ask('{ keyboards { mayView } }', 'bob');
    expect(data.keyboards).toEqual([{ mayView: null }, { mayView: null }]);
    expect(errors[0].message).toContain('Gate has no current user');
  });

  it("does not let an HTTP-only 'user' option take the parent's user for the caller", async () => {
    const user = (context) => context.switchToHttp().getRequest().user;
    const { data, errors } = await (
      await start(['guards'], { user })
    ).ask('{ keyboards { serial } }');
    expect(data.keyboards).toEqual([{ serial: null }, { serial: null }]);
    expect(errors[0].message).toContain("called switchToHttp() for a 'graphql' call");
  });

  it('applies a class-level check to fields that other resolvers reach, unless they skip it', async () => {
    const { Keyboard, authz } = keyboardFixtures();

    @Resolver()
    class ListResolver {
      @Query('keyboards')
      keyboards() {
        return [{}];
      }
    }

    @Resolver('Keyboard')
    @Can('create', Keyboard)
    class FieldsResolver {
      @ResolveField()
      serial() {
        return 'secret';
      }

      @ResolveField()
      @SkipAuthz()
      label() {
        return 'open';
      }
    }
    const { ask } = await startGraphql({
      authz,
      graphql: { typeDefs, fieldResolverEnhancers: ['guards'] },
      providers: [ListResolver, FieldsResolver],
    });
    const query = '{ keyboards { serial label } }';
    expect((await ask(query, 'bob')).data.keyboards).toEqual([{ serial: null, label: 'open' }]);
    expect((await ask(query, 'ann')).data.keyboards).toEqual([{ serial: 'secret', label: 'open' }]);
  });

  it('guards a field that a code-first resolver inherits', async () => {
    const { Keyboard, authz } = keyboardFixtures();

    @ObjectType()
    class Board {
      @Field() id: string;
    }

    @Resolver(() => Board, { isAbstract: true })
    class BaseResolver {
      @ResolveField(() => String, { nullable: true })
      @Can('create', Keyboard)
      serial() {
        return 'secret';
      }
    }

    @Resolver(() => Board)
    class BoardsResolver extends BaseResolver {
      @Query(() => Board)
      board() {
        return { id: '1' };
      }
    }
    const { ask } = await startGraphql({
      authz,
      graphql: { fieldResolverEnhancers: ['guards'] },
      providers: [BoardsResolver],
    });
    expect(codesOf(await ask('{ board { serial } }', 'bob'))).toEqual(['FORBIDDEN']);
    expect((await ask('{ board { serial } }', 'ann')).data.board).toEqual({ serial: 'secret' });
  });
});
