import { setImmediate as pause } from 'node:timers/promises';
import { UseGuards, ValidationPipe } from '@nestjs/common';
import {
  Args,
  ArgsType,
  Field,
  GqlExecutionContext,
  GraphQLSchemaHost,
  Info,
  InputType,
  Mutation,
  Query,
  Resolver,
} from '@nestjs/graphql';
import { execute, parse } from 'graphql';
import { Bind, Can, Decision, Gate, Policy } from 'nestjs-authz';
import { PLATFORMS } from '../support/applications.js';
import { keyboardFixtures } from '../support/keyboards.js';
import { codesOf, GraphqlAuth, startGraphql } from './graphql-support.js';

const SCHEMAS = {
  code: {},
  schema: {
    typeDefs: `
      type Query {
        keyboard(id: String!): String
        maybe(id: String): String
        unchecked(id: String): String
        mayView(id: String!): Boolean
        fieldName(id: String!): String
      }
      type Mutation { create: String }`,
  },
};

describe.each(
  PLATFORMS.flatMap((platform) => [
    [platform, 'code'],
    [platform, 'schema'],
  ]),
)('GraphQL resolvers on %s, %s first', (platform, style) => {
  async function start(setup = {}) {
    const { Keyboard, authz, log } = keyboardFixtures();
    const nullable = { nullable: true };

    @Resolver()
    class KeyboardsResolver {
      constructor(private readonly gate: Gate) {}

      @Query(() => String, nullable)
      @Can('view', 'keyboard')
      async keyboard(@Args('id') _id: string, @Bind(Keyboard) keyboard) {
        await pause();
        log.push(`handler ${keyboard.id}`);
        return keyboard.id;
      }

      @Query(() => String, nullable)
      @Can('view', 'keyboard')
      maybe(@Args('id', nullable) _id: string, @Bind(Keyboard) keyboard) {
        return keyboard.id;
      }

      @Query(() => String, nullable)
      unchecked(@Args('id', nullable) _id: string, @Bind(Keyboard) keyboard) {
        return keyboard?.id ?? 'none';
      }

      @Query(() => Boolean, nullable)
      async mayView(@Args('id') id: string) {
        await pause();
        return this.gate.allows('view', Keyboard.resolveRouteBinding(id));
      }

      @Query(() => String, nullable)
      fieldName(@Args('id') id: string, @Bind(Keyboard) _keyboard, @Info() info) {
        return `${info.fieldName} ${id}`;
      }

      @Mutation(() => String, nullable)
      async create() {
        await this.gate.authorize('create', Keyboard);
        return 'created';
      }
    }
    return {
      log,
      ...(await startGraphql({
        platform,
        authz,
        graphql: SCHEMAS[style],
        providers: [KeyboardsResolver],
        ...setup,
      })),
    };
  }

  it('loads once, checks, and hands the record over', async () => {
    const { ask, log } = await start();
    expect(await ask('{ keyboard(id: "ann-1") }', 'ann')).toEqual({ data: { keyboard: 'ann-1' } });
    expect(log).toEqual(['lookup ann-1', 'view ann-1', 'handler ann-1']);
  });

  it.each([
    ['a guest', undefined, 'ann-1', 'UNAUTHENTICATED', 401, []],
    ['a stranger', 'bob', 'ann-1', 'FORBIDDEN', 403, ['lookup ann-1', 'view ann-1']],
    ['a missing record', 'ann', 'nope', 'NOT_FOUND', 404, ['lookup nope']],
  ])('refuses %s with a stable code', async (_case, user, id, code, statusCode, steps) => {
    const { ask, log } = await start();
    const { data, errors } = await ask(`{ keyboard(id: "${id}") }`, user);
    expect(data).toEqual({ keyboard: null });
    expect(errors.map(({ extensions }) => extensions)).toEqual([{ code, statusCode }]);
    expect(log).toEqual(steps);
  });

  it('gives each aliased field its own record and decision', async () => {
    const { ask } = await start();
    const result = await ask(
      '{ a: keyboard(id: "ann-1") b: keyboard(id: "bob-1") c: keyboard(id: "ann-2") d: unchecked(id: "bob-2") }',
      'ann',
    );
    expect(result.data).toEqual({ a: 'ann-1', b: null, c: 'ann-2', d: 'bob-2' });
    expect(codesOf(result)).toEqual(['FORBIDDEN']);
  });

  it('binds undefined for an absent argument, and denies a check on it', async () => {
    const { ask, log } = await start();
    const result = await ask('{ unchecked a: maybe b: maybe(id: null) }', 'ann');
    expect(result.data).toEqual({ unchecked: 'none', a: null, b: null });
    expect(codesOf(result)).toEqual(['FORBIDDEN', 'FORBIDDEN']);
    expect(log).toEqual([]);
  });

  it('keeps the current users of concurrent requests apart', async () => {
    const { ask } = await start();
    const users = ['ann', 'bob', undefined, 'bob', 'ann', undefined, 'ann', 'bob'];
    const results = await Promise.all(users.map((user) => ask('{ mayView(id: "ann-1") }', user)));
    expect(results.map(({ data }) => data.mayView)).toEqual(users.map((user) => user === 'ann'));
  });

  it('words a refusal from gate.authorize() in the same way', async () => {
    const { ask } = await start();
    expect(codesOf(await ask('mutation { create }', 'bob'))).toEqual(['FORBIDDEN']);
    expect(await ask('mutation { create }', 'ann')).toEqual({ data: { create: 'created' } });
  });

  it('leaves the other parameters alone, also under a strict global pipe', async () => {
    const pipe = new ValidationPipe({ validateCustomDecorators: true, whitelist: true });
    const { ask } = await start({ configure: (app) => app.useGlobalPipes(pipe) });
    expect((await ask('{ fieldName(id: "ann-1") }')).data).toEqual({
      fieldName: 'fieldName ann-1',
    });
  });
});

describe('keys among GraphQL arguments', () => {
  it('reads an input object and an arguments class, code first', async () => {
    const { Keyboard, authz } = keyboardFixtures();

    @InputType()
    class RenameInput {
      @Field() id: string;
    }

    @ArgsType()
    class KeyboardArgs {
      @Field() keyboardId: string;
    }

    @Resolver()
    class KeyboardsResolver {
      @Query(() => String)
      @Can('view', 'keyboard')
      byInput(@Args('input') _input: RenameInput, @Bind(Keyboard, 'input.id') keyboard) {
        return keyboard.id;
      }

      @Query(() => String)
      @Can('view', 'keyboard')
      byClass(@Args() _args: KeyboardArgs, @Bind(Keyboard) keyboard) {
        return keyboard.id;
      }
    }
    const { ask } = await startGraphql({ authz, providers: [KeyboardsResolver] });
    const query = '{ byInput(input: { id: "ann-1" }) byClass(keyboardId: "ann-2") }';
    expect((await ask(query, 'ann')).data).toEqual({ byInput: 'ann-1', byClass: 'ann-2' });
    expect(codesOf(await ask('{ byInput(input: { id: "ann-1" }) }', 'bob'))).toEqual(['FORBIDDEN']);
    expect(codesOf(await ask('{ byClass(keyboardId: "ann-1") }', 'bob'))).toEqual(['FORBIDDEN']);
  });

  it('never looks up a list or an input object', async () => {
    const { Keyboard, authz, log } = keyboardFixtures();

    @Resolver()
    class KeyboardsResolver {
      @Query('keyboard')
      keyboard(@Bind(Keyboard) keyboard) {
        return keyboard.id;
      }
    }
    const typeDefs = `
      input Filter { not: String }
      type Query { keyboard(id: [ID], keyboard: Filter, keyboardId: ID): String }`;
    const { ask } = await startGraphql({
      authz,
      graphql: { typeDefs },
      providers: [KeyboardsResolver],
    });
    const result = await ask(
      '{ a: keyboard(id: ["ann-1"]) b: keyboard(keyboard: { not: "x-1" }) c: keyboard d: keyboard(keyboardId: "ann-2") }',
    );
    expect(codesOf(result)).toEqual(['NOT_FOUND', 'NOT_FOUND', 'NOT_FOUND']);
    expect(log).toEqual(['lookup ann-2']);
  });
});

describe('refusals in GraphQL', () => {
  class Note {
    constructor(readonly id: string) {}

    static resolveRouteBinding(id) {
      return id === 'missing' ? null : new Note(id);
    }
  }

  @Policy(Note)
  class NotePolicy {
    view(_user, { id }) {
      if (id === 'broken') throw new Error('The database is down.');
      if (id === 'locked') return Decision.denyWithStatus(423, 'It is locked.', 'note-locked');
      return Decision.denyAsNotFound();
    }
  }

  @Resolver()
  class NotesResolver {
    @Query('note')
    @Can('view', 'note')
    note(@Bind(Note) note) {
      return note.id;
    }
  }

  const start = () =>
    startGraphql({
      providers: [NotesResolver, NotePolicy],
      graphql: {
        typeDefs: 'type Query { note(id: ID!): String }',
        includeStacktraceInErrorResponses: true,
      },
    });

  it("carries the decision's message, status and code", async () => {
    const { errors } = await (await start()).ask('{ note(id: "locked") }', 'ann');
    expect(errors).toMatchObject([
      {
        message: 'It is locked.',
        extensions: { code: 'FORBIDDEN', statusCode: 423, reason: 'note-locked' },
      },
    ]);
  });

  it('makes a hidden record look like a missing one, stack trace included', async () => {
    const { ask } = await start();
    const hidden = await ask('{ note(id: "hidden") }', 'ann');
    expect(codesOf(hidden)).toEqual(['NOT_FOUND']);
    expect(hidden).toEqual(await ask('{ note(id: "missing") }', 'ann'));
  });

  it('does not pass a failing policy off as a refusal', async () => {
    const result = await (await start()).ask('{ note(id: "broken") }', 'ann');
    expect(result.data).toEqual({ note: null });
    expect(codesOf(result)).toEqual(['INTERNAL_SERVER_ERROR']);
  });
});

describe('the user of a GraphQL call', () => {
  function fixtures() {
    const { Keyboard, authz } = keyboardFixtures();

    @Resolver()
    class KeyboardsResolver {
      @Query('create')
      @UseGuards(GraphqlAuth)
      @Can('create', Keyboard)
      create() {
        return 'created';
      }
    }
    const typeDefs = 'input Claim { id: ID } type Query { create(user: Claim): String }';
    return { authz, auth: null, providers: [KeyboardsResolver], graphql: { typeDefs } };
  }

  it('comes from a guard on the method, and never from the arguments', async () => {
    const { ask } = await startGraphql(fixtures());
    expect((await ask('{ create }', 'ann')).data).toEqual({ create: 'created' });
    expect(codesOf(await ask('{ create(user: { id: "ann" }) }'))).toEqual(['UNAUTHENTICATED']);
  });

  it('is a guest when the schema is executed directly, without a context', async () => {
    const { Keyboard, authz } = keyboardFixtures();

    @Resolver()
    class KeyboardsResolver {
      @Query('open')
      open() {
        return 'open';
      }

      @Query('create')
      @Can('create', Keyboard)
      create() {}
    }
    const { app } = await startGraphql({
      authz,
      auth: null,
      providers: [KeyboardsResolver],
      graphql: { typeDefs: 'type Query { open: String, create: String }' },
    });
    const { schema } = app.get(GraphQLSchemaHost);
    const result = await execute({ schema, document: parse('{ open create }') });
    expect(result.data).toEqual({ open: 'open', create: null });
    expect(codesOf(result)).toEqual(['UNAUTHENTICATED']);
  });

  it("comes from the 'user' option, which can use GqlExecutionContext", async () => {
    const { authz, graphql, ...setup } = fixtures();
    const { ask } = await startGraphql({
      ...setup,
      graphql: { ...graphql, context: () => ({ viewer: { id: 'ann' } }) },
      authz: { ...authz, user: (call) => GqlExecutionContext.create(call).getContext().viewer },
    });
    expect((await ask('{ create }')).data).toEqual({ create: 'created' });
  });
});
