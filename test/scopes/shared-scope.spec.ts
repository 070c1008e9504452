import { setImmediate as pause } from 'node:timers/promises';
import { Controller, Get, Inject, Injectable, Module, Scope, UseGuards } from '@nestjs/common';
import { APP_GUARD, ContextIdFactory, REQUEST } from '@nestjs/core';
import { Mutation, Query, Resolver, Subscription } from '@nestjs/graphql';
import { MessagePattern } from '@nestjs/microservices';
import { SubscribeMessage, WebSocketGateway } from '@nestjs/websockets';
import { Can, Policy } from 'nestjs-authz';
import { PLATFORMS, startApp } from '../support/applications.js';
import { codesOf, startGraphql } from '../transports/graphql-support.js';
import { startMercurius } from '../transports/mercurius-support.js';
import { startSockets } from '../transports/socket-support.js';
import { startMicroservice } from '../transports/tcp-support.js';

class Page {}

const DRIVERS = [
  ['Apollo', startGraphql],
  ['Apollo on Fastify', (setup) => startGraphql({ platform: 'fastify', ...setup })],
  ['Mercurius', startMercurius],
] as const;

/** A policy that allows everything, and notes what it was given as `REQUEST`. */
function notingPolicy() {
  const injected = [];

  @Policy(Page)
  class PagePolicy {
    constructor(@Inject(REQUEST) request) {
      injected.push(request);
    }

    edit() {
      return true;
    }
  }
  return { PagePolicy, injected };
}

function withMiddleware(Middleware, providers) {
  @Module({ providers, exports: providers })
  class StateModule {
    configure(consumer) {
      consumer.apply(Middleware).forRoutes('*path');
    }
  }
  return StateModule;
}

@Injectable({ scope: Scope.REQUEST })
class State {
  isLocked = false;
}

@Injectable()
class Lock {
  constructor(private readonly state: State) {}

  canActivate() {
    return (this.state.isLocked = true);
  }

  use(_request, _response, next) {
    this.canActivate();
    next();
  }
}

@Policy(Page)
class LockPolicy {
  constructor(private readonly state: State) {}

  edit() {
    return !this.state.isLocked;
  }
}

@Resolver()
class OpenResolver {
  @Mutation('open')
  @Can('edit', Page)
  open() {
    return true;
  }
}

describe.each(DRIVERS)('an operation on %s', (_name, start) => {
  const typeDefs = 'type Query { a: ID } type Mutation { open: Boolean, edit: Boolean }';

  it('has one scope, whether a policy or a guard opens it', async () => {
    @Resolver()
    class EditResolver {
      @Mutation('edit')
      @UseGuards(Lock)
      @Can('edit', Page)
      edit() {
        return true;
      }
    }
    const providers = [State, LockPolicy, OpenResolver, EditResolver];
    const { ask } = await start({ providers, graphql: { typeDefs } });
    const mutate = async (fields) => (await ask(`mutation { ${fields} }`, 'ann')).data;
    expect(await mutate('edit')).toEqual({ edit: null });
    expect(await mutate('open edit')).toEqual({ open: true, edit: null });
    expect(await mutate('edit open')).toEqual({ edit: null, open: null });
    expect(await mutate('open')).toEqual({ open: true });
  });

  it('shares the scope of middleware, and gives a policy the context', async () => {
    const imports = [withMiddleware(Lock, [State])];
    const locked = await start({
      imports,
      providers: [LockPolicy, OpenResolver],
      graphql: { typeDefs },
    });
    expect(codesOf(await locked.ask('mutation { open }', 'ann'))).toEqual(['FORBIDDEN']);

    const { PagePolicy, injected } = notingPolicy();
    const providers = [PagePolicy, OpenResolver];
    const { ask } = await start({ imports, providers, graphql: { typeDefs } });
    await ask('mutation { open }', 'ann');
    expect(injected.map(({ req }) => req.user)).toEqual([{ id: 'ann' }]);
  });
});

describe('a grant that is revoked while a socket is open', () => {
  function revocable() {
    const grant = { isGiven: true };

    @Injectable({ scope: Scope.REQUEST })
    class Grants {
      readonly mayEdit = grant.isGiven;
    }

    @Policy(Page)
    class GrantPolicy {
      constructor(private readonly grants: Grants) {}

      edit() {
        return this.grants.mayEdit;
      }
    }
    return { grant, providers: [State, Grants, GrantPolicy] };
  }

  @WebSocketGateway()
  class PagesGateway {
    @SubscribeMessage('edit')
    @Can('edit', Page)
    edit() {
      return 'edited';
    }
  }
  const globalLock = { provide: APP_GUARD, useClass: Lock, scope: Scope.REQUEST };

  it('refuses the next message, under a request-scoped global guard', async () => {
    const { grant, providers } = revocable();
    const { connect } = await startSockets({ providers: [...providers, globalLock, PagesGateway] });
    const { send } = await connect('ann');
    expect((await send('edit')).reply).toBe('edited');
    grant.isGiven = false;
    expect((await send('edit')).error.code).toBe('FORBIDDEN');
  });

  it('does so while the policy still sees what that guard has filled', async () => {
    const providers = [State, LockPolicy, globalLock, PagesGateway];
    const { send } = await (await startSockets({ providers })).connect('ann');
    expect((await send('edit')).error.code).toBe('FORBIDDEN');
  });

  it('refuses the next message, beside a request-scoped gateway', async () => {
    @WebSocketGateway()
    class ScopedGateway {
      constructor(@Inject(State) _state) {}
    }
    const { grant, providers } = revocable();
    const started = await startSockets({ providers: [...providers, ScopedGateway, PagesGateway] });
    const { send } = await started.connect('ann');
    expect((await send('edit')).reply).toBe('edited');
    grant.isGiven = false;
    expect((await send('edit')).error.code).toBe('FORBIDDEN');
  });

  it('refuses the next subscription on Mercurius, behind request-scoped middleware', async () => {
    @Resolver()
    class PagesResolver {
      @Subscription('edits')
      @Can('edit', Page)
      async *edits() {
        yield { edits: 'edited' };
      }
    }
    const { grant, providers } = revocable();
    const { connect } = await startMercurius({
      imports: [withMiddleware(Lock, [State])],
      providers: [...providers, PagesResolver],
      graphql: {
        typeDefs: 'type Query { a: ID } type Subscription { edits: String }',
        subscription: true,
      },
    });
    const subscribe = connect('ann');
    expect((await subscribe('subscription { edits }')).data).toEqual({ edits: 'edited' });
    grant.isGiven = false;
    expect(codesOf(await subscribe('subscription { edits }'))).toEqual(['FORBIDDEN']);
  });
});

describe('a policy that is not durable, under a handler that is', () => {
  beforeEach(() => {
    const tenant = ContextIdFactory.create();
    ContextIdFactory.apply({
      attach: (own) => ({
        payload: { tenant: 'acme' },
        resolve: ({ isTreeDurable }) => (isTreeDurable ? tenant : own),
      }),
    });
  });

  afterEach(() => ContextIdFactory.apply(undefined));

  @Injectable({ scope: Scope.REQUEST, durable: true })
  class Tenant {
    constructor(@Inject(REQUEST) readonly payload) {}
  }

  it.each(PLATFORMS)('is given the request on %s', async (platform) => {
    @Controller()
    class PagesController {
      constructor(private readonly tenant: Tenant) {}

      @Get()
      @Can('edit', Page)
      edit() {
        return this.tenant.payload;
      }
    }
    const { PagePolicy, injected } = notingPolicy();
    const providers = [Tenant, PagePolicy];
    const { get } = await startApp({ platform, providers, controllers: [PagesController] });
    for (const user of ['ann', 'bob']) await get('/', user).expect({ tenant: 'acme' });
    expect(injected.map(({ user, tenant }) => [user.id, tenant])).toEqual([
      ['ann', 'acme'],
      ['bob', 'acme'],
    ]);
  });

  it('leaves the payload to a durable provider that it is the first to need', async () => {
    const seen = [];

    @Policy(Page)
    class PagePolicy {
      @Inject(Tenant) tenant;
      @Inject(REQUEST) request;

      edit() {
        return seen.push([this.tenant.payload, this.request.user.id]) > 0;
      }
    }

    @Controller()
    class PagesController {
      @Get()
      @Can('edit', Page)
      edit() {}
    }
    const providers = [Tenant, PagePolicy];
    const { get } = await startApp({ providers, controllers: [PagesController] });
    for (const user of ['ann', 'bob']) await get('/', user).expect(200);
    expect(seen).toEqual(['ann', 'bob'].map((user) => [{ tenant: 'acme' }, user]));
  });

  it.each(DRIVERS)('is given the context on %s, whichever field comes first', async (_, start) => {
    @Resolver()
    class PagesResolver {
      constructor(private readonly tenant: Tenant) {}

      @Query('tenant')
      @Can('edit', Page)
      async name() {
        await pause();
        return Object.keys(this.tenant.payload).join();
      }
    }

    @Resolver()
    class PlainResolver {
      @Query('plain')
      @Can('edit', Page)
      plain() {
        return 'plain';
      }
    }
    const { PagePolicy, injected } = notingPolicy();
    const { ask } = await start({
      providers: [Tenant, PagePolicy, PagesResolver, PlainResolver],
      graphql: { typeDefs: 'type Query { tenant: String, plain: String }' },
    });
    const data = { tenant: 'tenant', plain: 'plain' };
    expect(await ask('{ plain tenant }', 'ann')).toEqual({ data });
    expect(await ask('{ tenant plain }', 'bob')).toEqual({ data });
    expect(injected.map(({ req }) => req.user.id)).toEqual(['ann', 'bob']);
  });

  it('is given the socket for each message, under a durable global guard', async () => {
    @Injectable()
    class TenantGuard {
      constructor(@Inject(Tenant) _tenant) {}

      canActivate = () => true;
    }

    @WebSocketGateway()
    class PagesGateway {
      @SubscribeMessage('edit')
      @Can('edit', Page)
      edit() {
        return 'edited';
      }
    }
    const { PagePolicy, injected } = notingPolicy();
    const guard = {
      provide: APP_GUARD,
      useClass: TenantGuard,
      scope: Scope.REQUEST,
      durable: true,
    };
    const started = await startSockets({ providers: [Tenant, PagePolicy, guard, PagesGateway] });
    const { send } = await started.connect('ann');
    expect([await send('edit'), await send('edit')]).toEqual(Array(2).fill({ reply: 'edited' }));
    expect(injected.map(({ data }) => data.user.id)).toEqual(['ann', 'ann']);
  });
});

it("gives a policy the message's own pattern", async () => {
  @Controller()
  class PagesController {
    @MessagePattern({ cmd: 'list' })
    @Can('edit', Page)
    list() {
      return true;
    }

    @MessagePattern(['edit', { role: 'page', cmd: 'edit' }, 7])
    @Can('edit', Page)
    edit() {
      return true;
    }
  }
  const { PagePolicy, injected } = notingPolicy();
  const setup = { authz: {}, providers: [PagePolicy], controllers: [PagesController] };
  const { send } = await startMicroservice(setup);
  const patterns = [{ cmd: 'list' }, 'edit', { role: 'page', cmd: 'edit' }, 7];
  for (const pattern of patterns) expect((await send(pattern, {}, 'ann')).reply).toBe(true);
  expect(injected.map(({ pattern }) => pattern)).toEqual(patterns);
  expect(injected.map((message) => message.getPattern())).toEqual(patterns);
});
