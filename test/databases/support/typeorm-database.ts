import { typeormAdapter } from 'nestjs-authz/typeorm';
import { DataSource } from 'typeorm';
import { startApp, startUpError } from '../../support/applications.js';
import { controllerFor, withIds } from './routes.js';
import { driverOptions } from './typeorm-layer.js';

/** A database with the tables of `options.entities`, for the tests of the enclosing block. */
export function typeormDatabase(engine, options, seed) {
  let created;
  const setup = (routes) => ({
    controllers: [controllerFor(routes)],
    authz: { adapters: [typeormAdapter({ dataSource: db.dataSource })] },
  });
  const db = {
    dataSource: undefined,
    queries: [],
    setup,
    serve: async (routes) => withIds(await startApp(setup(routes))),
    refusal: (routes) => startUpError(setup(routes)),
  };

  beforeAll(async () => {
    created = await engine.create();
    const ignore = () => {};
    db.dataSource = new DataSource({
      ...driverOptions(engine.family, created.server),
      synchronize: true,
      logger: {
        logQuery: (sql) => db.queries.push(sql),
        logQueryError: ignore,
        logSchemaBuild: ignore,
        log: ignore,
      },
      ...options,
    });
    await db.dataSource.initialize();
    await seed(db.dataSource.manager);
  });
  afterAll(async () => {
    await db.dataSource?.destroy();
    await created?.remove();
  });
  return db;
}
