import { Controller, Get, Inject, Injectable, Scope } from '@nestjs/common';
import { REQUEST } from '@nestjs/core';
import { Query, Resolver } from '@nestjs/graphql';
import { Bind, Can, Conditional, Decision, Gate, Policy } from 'nestjs-authz';
import { accessMatrix, AuthzTestingModule, recordDecisions } from 'nestjs-authz/testing';
import { of } from 'rxjs';
import { PLATFORMS, startApp, startModule, startUpError } from '../support/applications.js';
import { codesOf, startGraphql } from '../transports/graphql-support.js';
import { Doc, make, policyOf, useDocs } from './conditions-support.js';
import { alice, bob, configError, rejection } from './support.js';

const docs = useDocs();
const own = (user) => ({ ownerId: user.id });
const bobs = make(Doc, { id: 2, ownerId: 'bob' });

@Policy(Doc)
class DocPolicy {
  @Conditional({ otherwise: Decision.denyAsNotFound() })
  view(user) {
    return own(user);
  }
  @Conditional()
  update(user) {
    return own(user);
  }
  @Conditional()
  pick(_user, id) {
    return { id };
  }
}

const gateOf = async (policy = DocPolicy, options = {}) =>
  docs.gate({ policies: [policy], ...options });

describe('a conditional method', () => {
  it.each([
    ['a promise', async (user) => own(user)],
    ['an Observable', (user) => of(false, own(user))],
  ])('may return %s', async (_, view) => {
    const gate = await gateOf([Doc, policyOf('DocPolicy', { view })]);
    expect(await docs.visible(gate.forUser(bob))).toEqual([2, 3]);
  });

  it('gets the further arguments, and never the record', async () => {
    const gate = (await gateOf()).forUser(alice);
    expect(await gate.allows('pick', bobs, 2)).toBe(true);
    expect(await gate.allows('pick', bobs, Promise.resolve(1))).toBe(false);
    expect(await docs.find(await gate.where('pick', Doc, undefined, of(3)))).toMatchObject([
      { id: 3 },
    ]);
  });

  it('denies with its otherwise, or else with the default denial', async () => {
    const gate = (await gateOf(DocPolicy, { defaultDenial: Decision.deny('No.') })).forUser(alice);
    expect(await gate.inspect('view', bobs)).toMatchObject({ status: 404, rule: 'DocPolicy.view' });
    expect(await gate.inspect('update', bobs)).toMatchObject({ allowed: false, message: 'No.' });
    expect(await gate.abilities(make(Doc, own(alice)), ['view', 'update'])).toEqual({
      view: true,
      update: true,
    });
  });

  it('that returns false denies with its otherwise, and lists nothing', async () => {
    const policy = policyOf(
      'DocPolicy',
      { view: () => false },
      { otherwise: Decision.deny('No.') },
    );
    const gate = (await gateOf([Doc, policy])).forUser(alice);
    expect(await gate.inspect('view', bobs)).toMatchObject({ message: 'No.' });
    expect(await docs.visible(gate)).toEqual([]);
  });

  it('stays conditional when it is inherited, overridden or wrapped', async () => {
    const wrapped = (_prototype, _name, descriptor) => {
      const method = descriptor.value;
      descriptor.value = async (...args) => method(...args);
    };
    class Inheriting extends DocPolicy {}
    class Overriding extends DocPolicy {
      view(user) {
        return { ...super.view(user), id: 3 };
      }
    }
    class Wrapping {
      @wrapped
      @Conditional()
      view(user) {
        return own(user);
      }
    }
    const visible = async (policy) => docs.visible((await gateOf([Doc, policy])).forUser(bob));
    expect(await visible(Inheriting)).toEqual([2, 3]);
    expect(await visible(Overriding)).toEqual([3]);
    expect(await visible(Wrapping)).toEqual([2, 3]);
  });

  it('stays conditional on a test double', async () => {
    const override = (builder) =>
      builder.overrideProvider(DocPolicy).useValue({ view: () => ({ id: 2 }) });
    const module = await startModule({ ...docs.setup({}, [DocPolicy]), override });
    expect(await docs.visible(module.get(Gate).forUser(alice))).toEqual([2]);
  });

  it('without its decorator is an error, not an allow', async () => {
    class Unmarked {
      view(user) {
        return own(user);
      }
    }
    const gate = (await gateOf([Doc, Unmarked])).forUser(alice);
    expect(await configError(gate.allows('view', bobs))).toContain('needs @Conditional()');
  });
});

describe('@Conditional refuses', () => {
  class Faulty {}

  it.each([
    ['Faulty.before: @Conditional() goes on an ability', Faulty.prototype, 'before', {}],
    ['Faulty.scope: @Conditional() goes on an ability', Faulty.prototype, 'scope', {}],
    ['Faulty.view: @Conditional() goes on an ability', Faulty, 'view', {}],
    [
      "'otherwise' must be a Decision that denies",
      Faulty.prototype,
      'view',
      { otherwise: Decision.allow() },
    ],
    ["'otherwise' must be a Decision that denies", Faulty.prototype, 'view', { otherwise: 404 }],
    ["Did you mean 'otherwise'?", Faulty.prototype, 'view', { otherwize: Decision.deny() }],
  ])('%s', (message, target, method, options) => {
    expect(() => Conditional(options)(target, method, {})).toThrow(message);
  });
});

describe.each(PLATFORMS)('on %s', (platform) => {
  @Controller('docs')
  class DocsController {
    constructor(@Inject(Gate) private readonly gate: Gate) {}
    @Get()
    async list() {
      return (await docs.find(await this.gate.where('view', Doc))).map(({ id }) => id);
    }
    @Get(':doc')
    @Can('view', 'doc')
    show(@Bind(Doc) doc) {
      return { id: doc.id };
    }
  }
  const start = (policy) =>
    startApp({ platform, controllers: [DocsController], ...docs.setup({}, [policy]) });

  it('one rule guards the page and filters the list', async () => {
    const { get } = await start(DocPolicy);
    await get('/docs', 'bob').expect(200, [2, 3]);
    await get('/docs/2', 'bob').expect(200, { id: 2 });
    await get('/docs/1', 'bob').expect(404);
    await get('/docs').expect(401);
    await get('/docs/1').expect(401);
  });

  it('a request-scoped policy reads its own request', async () => {
    @Policy(Doc)
    @Injectable({ scope: Scope.REQUEST })
    class ScopedPolicy {
      constructor(@Inject(REQUEST) private readonly request) {}
      @Conditional()
      view() {
        return { id: Number(this.request.query.only) };
      }
    }
    const { get } = await start(ScopedPolicy);
    await get('/docs?only=1', 'bob').expect(200, [1]);
    await get('/docs?only=3', 'bob').expect(200, [3]);
    await get('/docs/1?only=1', 'bob').expect(200);
    await get('/docs/1?only=3', 'bob').expect(403);
  });
});

it('@Can asks a condition in GraphQL', async () => {
  @Resolver()
  class DocsResolver {
    @Query('owner')
    @Can('update', 'doc')
    owner(@Bind(Doc, 'doc') doc) {
      return doc.ownerId;
    }
  }
  const { ask } = await startGraphql({
    ...docs.setup({}, [DocPolicy, DocsResolver]),
    graphql: { typeDefs: 'type Query { owner(doc: ID!): String }' },
  });
  expect((await ask('{ owner(doc: 1) }', 'alice')).data).toEqual({ owner: 'alice' });
  expect(codesOf(await ask('{ owner(doc: 2) }', 'alice'))).toEqual(['FORBIDDEN']);
});

describe('a condition on a model, not a record,', () => {
  it('is an error', async () => {
    expect(await configError((await gateOf()).forUser(alice).allows('view', Doc))).toContain(
      'DocPolicy.view returned a condition, but the check has no record to test, only the model Doc.',
    );
  });

  it('stops the start in @Can', async () => {
    @Controller()
    class ListController {
      @Get()
      @Can('view', Doc)
      list() {}
    }
    const setup = { controllers: [ListController], ...docs.setup({}, [DocPolicy]) };
    expect(await startUpError(setup)).toContain('DocPolicy.view is a condition on a record');
  });
});

describe('the test helpers', () => {
  it('accessMatrix shows a conditional ability, and names a model that stands for a record', async () => {
    const gate = await gateOf();
    const matrix = (records) =>
      accessMatrix(gate, { users: { alice, bob }, records, abilities: ['view'] });
    expect(await matrix({ bobs })).toMatch(/bobs +\| view +\| - +\| yes/);
    expect(await configError(matrix({ docs: Doc }))).toContain(
      "accessMatrix(): 'docs' is a model, and 'view' cannot be checked on it. DocPolicy.view returned a condition",
    );
  });

  it('recordDecisions hears one decision for each record, and one for a list', async () => {
    const gate = (await gateOf()).forUser(alice);
    const decisions = await recordDecisions(async () => {
      await gate.filter('view', await docs.find({}));
      await gate.where('view', Doc);
    });
    expect(decisions.map(({ rule, outcome }) => `${rule} ${outcome}`)).toEqual(
      ['allowed', 'denied', 'denied', 'allowed'].map((outcome) => `DocPolicy.view ${outcome}`),
    );
  });

  it('AuthzTestingModule answers gate.where, with or without an adapter', async () => {
    const { authz, providers } = docs.setup({});
    const gateIn = async (module) =>
      (await startModule({ authz: null, imports: [module], providers })).get(Gate);
    expect(await docs.visible(await gateIn(AuthzTestingModule.allowAll(authz)))).toEqual([1, 2, 3]);

    const open = await gateIn(AuthzTestingModule.allowAll());
    expect(await open.where('view', Doc, { id: 1 })).toEqual({ id: 1 });
    expect(await open.where('view', Doc)).toEqual({});
    const closed = (await gateIn(AuthzTestingModule.denyAll())).forUser(alice);
    expect(await rejection(closed.where('view', Doc))).toMatchObject({ status: 403 });
  });
});
