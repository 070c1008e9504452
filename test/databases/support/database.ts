import { startApp, startUpError } from '../../support/applications.js';
import { relayTo } from './engines.js';
import { controllerFor, withIds } from './routes.js';
import { statements } from './tables.js';

/** Opens a filled database for the enclosing `describe`. The result is complete once tests run. */
export function useDatabase(layer, engine) {
  let created, relay, opened;
  const setup = (routes, { providers = [], ...authz } = {}) => ({
    controllers: [controllerFor(routes)],
    providers: [...opened.providers, ...providers],
    authz: { adapters: [opened.adapter], ...authz },
  });
  const db = {
    family: engine.family,
    hasCompositeKeys: !layer.lacksCompositeKeys,
    models: undefined,
    layer: undefined,
    /** The SQL sent since the application started. */
    queries: [],
    async serve(routes, options = undefined) {
      const app = withIds(await startApp(setup(routes, options)));
      db.queries.length = 0;
      return app;
    },
    /** The data layer's own filter for fields that equal these values. */
    where: (name, fields) => opened.where?.(name, fields) ?? fields,
    refusal: (routes, options = undefined) => startUpError(setup(routes, options)),
    /** For good. An embedded SQLite has no line to cut, so it loses a table. */
    breakDown: () => (relay ? relay.cut() : opened.run('DROP TABLE posts')),
  };

  beforeAll(async () => {
    created = await engine.create();
    relay = created.server && (await relayTo(created.server));
    opened = await layer.open(engine.family, relay?.server, (sql) => db.queries.push(sql));
    if (opened.fill) await opened.fill();
    else for (const sql of statements(engine.family)) await opened.run(sql);
    Object.assign(db, { models: opened.models, layer: opened });
  });
  afterAll(async () => {
    await opened?.close();
    relay?.cut();
    await created?.remove();
  });
  return db;
}
