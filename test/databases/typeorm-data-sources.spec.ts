import { getDataSourceToken, TypeOrmModule } from '@nestjs/typeorm';
import { typeormAdapter } from 'nestjs-authz/typeorm';
import { Column, DataSource, Entity, PrimaryColumn } from 'typeorm';
import { startApp, startUpError } from '../support/applications.js';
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
