import { Inject, Injectable, Scope } from '@nestjs/common';
import { REQUEST } from '@nestjs/core';
import { getDataSourceToken, TypeOrmModule } from '@nestjs/typeorm';
import { Binder, Gate, Policy } from 'nestjs-authz';
import { typeormAdapter } from 'nestjs-authz/typeorm';
import { Column, DataSource, Entity, PrimaryColumn } from 'typeorm';
import { startApp, startUpError } from '../support/applications.js';
import { importNestjsCls } from './support/nestjs-cls.js';
import { controllerFor } from './support/routes.js';

@Entity()
class Order {
  @PrimaryColumn() id: number;
  @Column() source: string;
}

@Entity()
class Invoice {
  @PrimaryColumn() id: number;
}

const database = (name, entities) =>
  TypeOrmModule.forRoot({ name, type: 'sqljs', entities, synchronize: true });

const setup = (model, options = undefined) => ({
  imports: [database(undefined, [Order]), database('archive', [Order, Invoice])],
  controllers: [controllerFor({ '/:record': { record: model } })],
  authz: { adapters: [typeormAdapter(options)] },
});

it('finds the one data source that knows an entity', async () => {
  const { app, get } = await startApp(setup(Invoice));
  await app.get(getDataSourceToken('archive')).manager.save(Invoice, { id: 1 });
  await get('/1').expect(200, { id: 1 });
});

it('does not guess between two', async () => {
  expect(await startUpError(setup(Order))).toContain('Order is an entity of 2 data sources');
});

it.each([
  ['default', 'default'],
  [DataSource, 'default'],
  ['archive', 'archive'],
  [getDataSourceToken('archive'), 'archive'],
])('uses the data source %p', async (dataSource, source) => {
  const { app, get } = await startApp(setup(Order, { dataSource }));
  for (const name of ['default', 'archive']) {
    await app.get(getDataSourceToken(name)).manager.save(Order, { id: 1, source: name });
  }
  await get('/1').expect(200, { id: 1, source });
});

it.each([
  [{ dataSource: 'archiv' }, "found no DataSource 'archiv'"],
  [{ dataSource: class Reports {} }, "found no DataSource 'Reports'"],
  [undefined, 'found no DataSource among'],
])('reports a data source that is not there (%#)', async (options, message) => {
  expect(await startUpError({ ...setup(Order, options), imports: [] })).toContain(message);
});

it('reports a data source that is not initialized', async () => {
  const dataSource = new DataSource({ type: 'sqljs', entities: [Order] });
  const message = await startUpError({ ...setup(Order, { dataSource }), imports: [] });
  expect(message).toContain('The data source of Order is not initialized');
});

it('refuses an unknown option', () => {
  expect(() => typeormAdapter({ datasource: 'archive' } as never)).toThrow(
    "Did you mean 'dataSource'?",
  );
});

it('gives a scope for an entity of two data sources', async () => {
  @Policy(Order)
  class OrderPolicy {
    scope() {
      return { source: 'web' };
    }
  }
  const { app } = await startApp({ ...setup(Invoice), providers: [OrderPolicy] });
  expect(await app.get(Gate).forUser({}).scope(Order)).toEqual({ source: 'web' });
});

describe('beside a data source for each request', () => {
  const tenant = new DataSource({ type: 'sqljs', entities: [Invoice], synchronize: true });
  const perRequest = (provide) => ({ provide, inject: [REQUEST], useFactory: () => tenant });
  beforeAll(async () => (await tenant.initialize()).manager.save(Invoice, { id: 7 }));
  afterAll(() => tenant.destroy());

  @Injectable({ scope: Scope.REQUEST })
  class TenantDatabase extends DataSource {}

  @Injectable()
  class ByParameter {
    constructor(@Inject('TENANT') readonly db: DataSource) {}
  }

  @Injectable()
  class ByProperty {
    @Inject('TENANT') db: DataSource;
  }

  it.each([
    ['DataSource', [perRequest(DataSource)]],
    ['tenantDataSource', [perRequest(getDataSourceToken('tenant'))]],
    ['Symbol(CONNECTION)', [perRequest(Symbol('CONNECTION'))]],
    ['SHOP_CONNECTION', [perRequest('SHOP_CONNECTION')]],
    ['TENANT', [{ provide: 'TENANT', useClass: TenantDatabase }]],
    ['TENANT', [perRequest('TENANT'), ByParameter]],
    ['TENANT', [perRequest('TENANT'), ByProperty]],
  ])('does not load from the singleton in place of %s (%#)', async (name, providers) => {
    const message = await startUpError({ ...setup(Invoice), providers });
    expect(message).toContain(`The data source '${name}' is request-scoped`);
  });

  it.each([false, true])('knows a proxy provider of nestjs-cls (strict: %p)', async (strict) => {
    const { ClsModule } = await importNestjsCls();
    const base = setup(Invoice);
    const proxy = ClsModule.forFeatureAsync({
      provide: 'TENANT',
      strict,
      useFactory: () => tenant,
    });
    const imports = [...base.imports, ClsModule.forRoot({ global: true }), proxy];
    expect(await startUpError({ ...base, imports, providers: [ByParameter] })).toContain(
      "The data source 'TENANT' is request-scoped",
    );
  });

  it('loads from the singleton that the option picks', async () => {
    const providers = [perRequest(DataSource)];
    const { app, get } = await startApp({
      ...setup(Invoice, { dataSource: 'archive' }),
      providers,
    });
    await app.get(getDataSourceToken('archive')).manager.save(Invoice, { id: 1 });
    await get('/1').expect(200, { id: 1 });
  });

  it("lets a binder load from the request's", async () => {
    @Binder(Invoice)
    class InvoiceBinder {
      constructor(@Inject('TENANT') readonly db: DataSource) {}

      resolveRouteBinding(id) {
        return this.db.manager.findOneBy(Invoice, { id });
      }
    }
    const providers = [perRequest('TENANT'), InvoiceBinder];
    const { get } = await startApp({ ...setup(Invoice), providers });
    await get('/7').expect(200, { id: 7 });
  });

  it('is not put off by other request-scoped providers', async () => {
    class Redis {}
    @Injectable({ scope: Scope.REQUEST })
    class WeatherDataSource {
      constructor(@Inject('REDIS_CONNECTION') readonly redis: Redis) {}
    }
    const providers = [perRequest('LOCALE'), perRequest('REDIS_CONNECTION'), WeatherDataSource];
    providers.push(perRequest('AMQP_CONNECTION'), perRequest('tenantRedisConnection'));
    const { get } = await startApp({ ...setup(Invoice), providers });
    await get('/1').expect(404);
  });
});
