import { setImmediate as pause } from 'node:timers/promises';
import { Controller, Get, Inject, Injectable, Module, Scope } from '@nestjs/common';
import { ContextIdFactory, REQUEST } from '@nestjs/core';
import {
  AllowGuests,
  allowGuests,
  Bind,
  Binder,
  Can,
  Gate,
  Policy,
  RouteBindings,
} from 'nestjs-authz';
import { PLATFORMS, startApp } from '../support/applications.js';

class Report {
  constructor(
    readonly id: string,
    readonly tenant: string,
  ) {}
}

/** A report is found in the request's tenant, and seen by the user who is named like it. */
function tenantFixtures({ durable = undefined } = {}) {
  const opened = [];

  @Injectable({ scope: Scope.REQUEST, durable })
  class Connection {
    readonly tenant: string;

    constructor(@Inject(REQUEST) request) {
      this.tenant = request.tenant ?? request.headers['x-tenant'];
      opened.push(this.tenant);
    }
  }

  @Binder(Report)
  class ReportBinder {
    constructor(private readonly connection: Connection) {}

    async resolveRouteBinding(id) {
      await pause();
      return new Report(id, this.connection.tenant);
    }
  }

  @Policy(Report)
  class ReportPolicy {
    constructor(private readonly connection: Connection) {}

    async view(user, report) {
      await pause();
      return user.id === this.connection.tenant && report.tenant === user.id;
    }
  }

  @Controller('reports')
  class ReportsController {
    calls = 0;

    constructor(
      private readonly gate: Gate,
      private readonly bindings: RouteBindings,
    ) {}

    @Get(':report')
    @Can('view', 'report')
    show(@Bind(Report) report) {
      this.calls++;
      return report;
    }

    @Get()
    async index() {
      const report = await this.bindings.resolve(Report, '1');
      return [
        await this.gate.allows('view', report),
        await this.gate.forUser({ id: 'acme' }).allows('view', report),
      ];
    }
  }
  const providers = [Connection, ReportBinder, ReportPolicy];
  const setup = { providers, controllers: [ReportsController] };
  return { Connection, ReportBinder, ReportPolicy, ReportsController, opened, providers, setup };
}

describe.each(PLATFORMS)('request-scoped policies and binders on %s', (platform) => {
  it('resolves them once for each request, and leaves the controller a singleton', async () => {
    const { setup, opened, ReportsController } = tenantFixtures();
    const { app, get } = await startApp({ platform, ...setup });
    const tenants = ['acme', 'zeta', 'acme', 'zeta', 'zeta', 'acme'];
    const replies = await Promise.all(
      tenants.map((tenant) => get('/reports/1', 'acme').set('x-tenant', tenant)),
    );
    expect(replies.map(({ status }) => status)).toEqual([200, 403, 200, 403, 403, 200]);
    expect(opened.toSorted()).toEqual(tenants.toSorted());
    expect(app.get(ReportsController).calls).toBe(3);
  });

  it('serves Gate and RouteBindings in an unguarded handler', async () => {
    const { setup, opened } = tenantFixtures();
    const { get } = await startApp({ platform, ...setup });
    await get('/reports', 'zeta').set('x-tenant', 'zeta').expect([true, false]);
    await get('/reports', 'zeta').set('x-tenant', 'acme').expect([false, true]);
    expect(opened).toEqual(['zeta', 'acme']);
  });

  it('shares their instances with a request-scoped controller', async () => {
    const { Connection, providers, opened } = tenantFixtures();

    @Controller({ scope: Scope.REQUEST })
    class ScopedController {
      constructor(@Inject(Connection) private readonly connection) {}

      @Get(':report')
      @Can('view', 'report')
      show(@Bind(Report) report) {
        return [report.tenant, this.connection.tenant];
      }
    }
    const { get } = await startApp({ platform, providers, controllers: [ScopedController] });
    await get('/1', 'acme').set('x-tenant', 'acme').expect(['acme', 'acme']);
    await get('/1', 'acme').set('x-tenant', 'zeta').expect(403);
    expect(opened).toEqual(['acme', 'zeta']);
  });

  it('shares their instances with request-scoped middleware', async () => {
    const { Connection, setup, opened } = tenantFixtures();

    @Injectable()
    class TenantMiddleware {
      constructor(@Inject(Connection) private readonly connection) {}

      use(_request, _response, next) {
        this.connection.tenant = 'acme';
        next();
      }
    }

    @Module(setup)
    class ReportsModule {
      configure(consumer) {
        consumer.apply(TenantMiddleware).forRoutes(...setup.controllers);
      }
    }
    const { get } = await startApp({ platform, imports: [ReportsModule] });
    await get('/reports/1', 'acme').set('x-tenant', 'unset').expect({ id: '1', tenant: 'acme' });
    expect(opened).toEqual(['unset']);
  });
});

describe('providers of other kinds', () => {
  const expectTenants = async ({ get }) => {
    for (const [tenant, status] of [
      ['acme', 200],
      ['zeta', 403],
      ['acme', 200],
    ]) {
      await get('/reports/1', 'acme').set('x-tenant', tenant).expect(status);
    }
  };

  it('keeps durable ones for each tenant', async () => {
    const subtrees = { acme: ContextIdFactory.create(), zeta: ContextIdFactory.create() };
    ContextIdFactory.apply({
      attach(contextId, request: { headers }) {
        const tenant = request.headers['x-tenant'];
        return {
          payload: { tenant },
          resolve: ({ isTreeDurable }) => (isTreeDurable ? subtrees[tenant] : contextId),
        };
      },
    });
    try {
      const { setup, opened } = tenantFixtures({ durable: true });
      await expectTenants(await startApp(setup));
      expect(opened).toEqual(['acme', 'zeta']);
    } finally {
      ContextIdFactory.apply(undefined);
    }
  });

  it('resolves a listed policy whose import is request-scoped', async () => {
    const { Connection, ReportBinder, ReportPolicy, setup } = tenantFixtures();

    @Module({ providers: [Connection, ReportBinder], exports: [Connection] })
    class TenantsModule {}

    const authz = { policies: [ReportPolicy], imports: [TenantsModule] };
    await expectTenants(await startApp({ authz, controllers: setup.controllers }));
  });

  it('resolves a policy that a request-scoped factory makes', async () => {
    const { Connection, ReportBinder, ReportPolicy, setup } = tenantFixtures();
    const policy = {
      provide: ReportPolicy,
      inject: [Connection],
      useFactory: (connection) => new ReportPolicy(connection),
    };
    await expectTenants(
      await startApp({ ...setup, providers: [Connection, ReportBinder, policy] }),
    );
  });

  it('keeps a policy request-scoped when another one is used while Nest still constructs providers', async () => {
    const { Connection, ReportBinder, setup } = tenantFixtures();
    class Job {}

    @Policy(Job)
    class JobPolicy {
      run() {
        return true;
      }
    }

    @Policy(Report)
    class SlowPolicy {
      constructor(
        @Inject('SLOW') _slow,
        @Inject('TENANT') private readonly tenant,
      ) {}

      view(user) {
        return user.id === this.tenant;
      }
    }
    const providers = [
      ...[Connection, ReportBinder, JobPolicy, SlowPolicy],
      {
        provide: 'EARLY',
        inject: [Gate, JobPolicy],
        useFactory: (gate) => gate.forUser({}).allows('run', Job),
      },
      { provide: 'SLOW', inject: ['EARLY'], useFactory: () => pause(true) },
      {
        provide: 'TENANT',
        inject: ['SLOW', Connection],
        useFactory: (_slow, { tenant }) => tenant,
      },
    ];
    await expectTenants(await startApp({ ...setup, providers }));
  });

  it('makes one instance of a transient policy', async () => {
    let made = 0;

    @Policy(Report)
    @Injectable({ scope: Scope.TRANSIENT })
    class TransientPolicy {
      readonly serial = ++made;

      view() {
        return this.serial === 1;
      }
    }
    const { app } = await startApp({ providers: [TransientPolicy] });
    const gate = app.get(Gate).forUser({});
    expect([await gate.allows('view', Report), await gate.allows('view', Report)]).toEqual([
      true,
      true,
    ]);
  });

  it('answers 500 when a request-scoped policy cannot be constructed', async () => {
    const { Connection, setup } = tenantFixtures();
    const factory = () => Promise.reject(new Error('No such tenant.'));
    const broken = { provide: Connection, scope: Scope.REQUEST, useFactory: factory };
    const { get, errors } = await startApp({
      ...setup,
      providers: [broken, ...setup.providers.slice(1)],
    });
    await get('/reports/1', 'acme').expect(500);
    expect(errors).toEqual(['No such tenant.']);
  });
});

describe("a request-scoped policy's properties", () => {
  class OpenPolicy {
    @AllowGuests() view() {
      return false;
    }
  }

  @Policy(Report)
  @Injectable({ scope: Scope.REQUEST })
  class ArrowPolicy extends OpenPolicy {
    view = () => true;
    forceDelete = () => false;
  }

  @Controller()
  class Reports {
    @Get('view') @Can('view', Report) view() {}
    @Get('force-delete') @Can('force-delete', Report) forceDelete() {}
    @Get('export') @Can('export', Report) export() {}
  }

  const gates = { 'force-delete': () => true, export: () => true };
  const start = () =>
    startApp({ authz: { gates }, providers: [ArrowPolicy], controllers: [Reports] });

  it('are never passed over for a gate of the same name', async () => {
    const { get, errors } = await start();
    await get('/export', 'ann').expect(200);
    await get('/force-delete', 'ann').expect(500);
    expect(errors).toEqual([expect.stringContaining('ArrowPolicy.forceDelete is a property')]);
  });

  it('are not passed over for a guest whom the gate admits', async () => {
    const open = allowGuests(() => true);
    const { get } = await startApp({
      authz: { gates: { 'force-delete': open, export: open } },
      providers: [ArrowPolicy],
      controllers: [Reports],
    });
    await get('/export').expect(200);
    await get('/force-delete').expect(500);
    await (await start()).get('/force-delete').expect(401);
  });

  it('are not passed over outside a request', async () => {
    const checks = (await start()).app.get(Gate).forUser({ id: 'ann' });
    await expect(checks.allows('force-delete', Report)).rejects.toThrow('is request-scoped');
  });

  it('do not inherit @AllowGuests from the method that they override', async () => {
    const { get } = await start();
    await get('/view', 'ann').expect(200);
    await get('/view').expect(401);
  });
});

describe('a request-scoped policy without a request', () => {
  it('makes Gate throw outside a request', async () => {
    const { app } = await startApp(tenantFixtures().setup);
    await expect(
      app.get(Gate).forUser({ id: 'acme' }).allows('view', new Report('1', 'acme')),
    ).rejects.toThrow('ReportPolicy is request-scoped, but no request is known here');
  });

  it('serves @Can and @Bind, but not the handler, with ambientUser off', async () => {
    const { get, errors } = await startApp({
      ...tenantFixtures().setup,
      authz: { ambientUser: false },
    });
    await get('/reports/1', 'acme').set('x-tenant', 'acme').expect(200);
    await get('/reports', 'acme').set('x-tenant', 'acme').expect(500);
    expect(errors).toEqual([expect.stringContaining('with ambientUser on')]);
  });
});
