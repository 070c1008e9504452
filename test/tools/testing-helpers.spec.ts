import { Controller, Get, UseGuards } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { ExecutionContextHost } from '@nestjs/core/helpers/execution-context-host.js';
import { AllowGuests, Bind, Can, DECISION_CHANNEL, defineModel, Gate, Policy } from 'nestjs-authz';
import { accessMatrix, AuthzTestingModule, FakeAuth, recordDecisions } from 'nestjs-authz/testing';
import { hasSubscribers } from 'node:diagnostics_channel';
import { PLATFORMS, startApp, startModule } from '../support/applications.js';

class Keyboard {
  constructor(readonly owner: string) {}

  static resolveRouteBinding(value) {
    return value === 'missing' ? null : new Keyboard(value);
  }
}

@Policy(Keyboard)
class KeyboardPolicy {
  @AllowGuests()
  view() {
    return true;
  }

  create(user) {
    return user.id === 'ada';
  }

  update(user, keyboard) {
    return user.id === keyboard.owner;
  }
}

@Controller('keyboards')
class KeyboardsController {
  @Get(':keyboard')
  @Can('update', 'keyboard')
  edit(@Bind(Keyboard) keyboard: Keyboard) {
    return keyboard;
  }
}

const ada = { id: 'ada' };
const bob = { id: 'bob' };
const authz = { policies: [KeyboardPolicy] };
const controllers = [KeyboardsController];
const startGate = async (options = authz) => (await startModule({ authz: options })).get(Gate);

describe('FakeAuth', () => {
  it.each(PLATFORMS)('acts as each user in turn on %s', async (platform) => {
    const auth = new FakeAuth();
    const { get } = await startApp({ platform, auth, authz, controllers });
    await get('/keyboards/ada').expect(401);
    auth.actAs(ada);
    await get('/keyboards/ada').expect(200);
    auth.actAs(bob);
    await get('/keyboards/ada').expect(403);
    auth.actAs(null);
    await get('/keyboards/ada').expect(401);
  });

  it('overrides a guard', async () => {
    class RealAuth {
      canActivate = () => false;
    }
    @Controller()
    @UseGuards(RealAuth)
    class GuardedController {
      @Get()
      @Can('create', Keyboard)
      create() {}
    }
    const { get } = await startApp({
      auth: null,
      authz,
      controllers: [GuardedController],
      override: (builder) => builder.overrideGuard(RealAuth).useValue(new FakeAuth().actAs(ada)),
    });
    await get('/').expect(200);
  });

  it('overrides a global guard that is provided with useExisting', async () => {
    class RealAuth {
      canActivate = () => false;
    }
    const { get } = await startApp({
      auth: null,
      authz,
      controllers,
      providers: [RealAuth, { provide: APP_GUARD, useExisting: RealAuth }],
      override: (builder) => builder.overrideProvider(RealAuth).useValue(new FakeAuth().actAs(ada)),
    });
    await get('/keyboards/ada').expect(200);
  });

  it("puts the user where the application's own option reads it", async () => {
    const requestOf = (context) => context.switchToHttp().getRequest();
    const auth = new FakeAuth((context, user) => (requestOf(context).account = user)).actAs(ada);
    const user = (context) => requestOf(context).account;
    const { get } = await startApp({ auth, authz: { ...authz, user }, controllers });
    await get('/keyboards/ada').expect(200);
  });

  function contextOf(type, args) {
    const context = new ExecutionContextHost(args);
    context.setType(type);
    return context;
  }

  it.each([
    ['graphql', [{}, {}, { req: {} }, {}], '2.req.user'],
    ['graphql', [{}, {}, { request: {} }, {}], '2.request.user'],
    ['ws', [{ data: {} }, 'message'], '0.data.user'],
    ['ws', [{}, 'message'], '0.data.user'],
  ])('sets and clears the user of a %s call with %j', (type, args, place) => {
    const auth = new FakeAuth();
    auth.actAs(ada).canActivate(contextOf(type, args));
    expect(args).toHaveProperty(place, ada);
    auth.actAs(null).canActivate(contextOf(type, args));
    expect(args).toHaveProperty(place, undefined);
  });

  it.each(['rpc', 'graphql'])('refuses a user that a %s call has no place for', (type) => {
    const auth = new FakeAuth();
    expect(auth.canActivate(contextOf(type, [{}]))).toBe(true);
    expect(() => auth.actAs(ada).canActivate(contextOf(type, [{}]))).toThrow('new FakeAuth((');
  });
});

describe('recordDecisions', () => {
  it('shows which checks a request ran', async () => {
    const { get } = await startApp({ authz, controllers });
    expect(await recordDecisions(() => get('/keyboards/ada', 'bob'))).toMatchObject([
      {
        user: bob,
        ability: 'update',
        subject: { owner: 'ada' },
        outcome: 'denied',
        rule: 'KeyboardPolicy.update',
      },
    ]);
  });

  it('records in order, and only meanwhile', async () => {
    const gate = (await startGate()).forUser(ada);
    await gate.allows('view', Keyboard);
    const decisions = await recordDecisions(async () => {
      await gate.allows('create', Keyboard);
      await gate.allows('update', new Keyboard('bob'));
    });
    await gate.allows('view', Keyboard);
    expect(decisions.map(({ ability }) => ability)).toEqual(['create', 'update']);
  });

  it('passes on a failure, and stops listening', async () => {
    await expect(recordDecisions(() => Promise.reject(new Error('No')))).rejects.toThrow('No');
    expect(hasSubscribers(DECISION_CHANNEL)).toBe(false);
  });
});

describe('AuthzTestingModule', () => {
  const start = (module) => startApp({ authz: null, imports: [module], controllers });

  it('allows everything with no policy, and still binds', async () => {
    const { get } = await start(AuthzTestingModule.allowAll());
    await get('/keyboards/ada').expect(200, { owner: 'ada' });
    await get('/keyboards/missing').expect(404);
  });

  it('denies everything, whatever the policies say', async () => {
    const { get } = await start(AuthzTestingModule.denyAll(authz));
    await get('/keyboards/ada', 'ada').expect(403);
    await get('/keyboards/ada').expect(401);
  });

  it('takes the options of forRoot', async () => {
    const bindings = { keyboard: () => new Keyboard('fixture') };
    const { get } = await start(AuthzTestingModule.allowAll({ bindings }));
    await get('/keyboards/1').expect(200, { owner: 'fixture' });
  });

  it.each([
    ['allowAll', true],
    ['denyAll', false],
  ])('%s answers Gate with no current user', async (name, answer) => {
    const module = await startModule({ authz: null, imports: [AuthzTestingModule[name]()] });
    expect(await module.get(Gate).allows('anything', {})).toBe(answer);
  });

  it('leaves other applications alone', async () => {
    await start(AuthzTestingModule.allowAll());
    const { get } = await startApp({ authz, controllers });
    await get('/keyboards/ada', 'bob').expect(403);
  });
});

describe('accessMatrix', () => {
  const users = { ada, bob, guest: null };
  const records = { "ada's": new Keyboard('ada'), "bob's": new Keyboard('bob') };
  const abilities = ['view', 'update'];

  it('has a row for each record and ability, and a column for each user', async () => {
    expect(await accessMatrix(await startGate(), { users, records, abilities })).toBe(`\
| record | ability | ada | bob | guest |
| ------ | ------- | --- | --- | ----- |
| ada's  | view    | yes | yes | yes   |
| ada's  | update  | yes | -   | -     |
| bob's  | view    | yes | yes | yes   |
| bob's  | update  | -   | yes | -     |`);
  });

  it('takes classes and tokens, each with its own abilities', async () => {
    const Row = defineModel('Row');
    const gate = await startGate({ policies: [KeyboardPolicy, [Row, KeyboardPolicy]] });
    const table = await accessMatrix(gate, {
      users,
      records: { Keyboard, Row },
      abilities: { Keyboard: ['create'], Row: ['view'] },
    });
    expect(table.split('\n').slice(2)).toEqual([
      '| Keyboard | create  | yes | -   | -     |',
      '| Row      | view    | yes | yes | yes   |',
    ]);
  });

  it('passes the rest of an array to the check', async () => {
    class Switch {}
    class SwitchPolicy {
      create(user, keyboard) {
        return user.id === keyboard.owner;
      }
    }
    const table = await accessMatrix(await startGate({ policies: [[Switch, SwitchPolicy]] }), {
      users,
      records: { "in bob's": [Switch, records["bob's"]] },
      abilities: ['create'],
    });
    expect(table.split('\n')[2]).toBe("| in bob's | create  | -   | yes | -     |");
  });

  it('keeps a name within its cell', async () => {
    const table = await accessMatrix(await startGate(), {
      users: { 'a|b\nc': ada },
      records,
      abilities,
    });
    expect(table.split('\n')[0]).toBe('| record | ability | a\\|b c |');
  });

  it.each([
    [{ users: {} }, "'users' names nothing"],
    [{ users: [ada] }, "'users' names nothing"],
    [{ users: { ada: undefined } }, "the user 'ada' is undefined"],
    [{ records: { gone: null } }, "the record 'gone' is null"],
    [{ abilities: [] }, 'has no abilities'],
    [{ abilities: { "ada's": ['view'] } }, "the record 'bob's' has no abilities"],
    [{ abilities: { other: ['view'] } }, "'abilities' names 'other'"],
    [{ abilities: ['veiw'] }, "Did you mean 'view'?"],
  ])('refuses %j', async (change, message) => {
    const options = { users, records, abilities, ...change };
    await expect(accessMatrix(await startGate(), options)).rejects.toThrow(message);
  });
});
