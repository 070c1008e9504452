import { prismaAdapter } from 'nestjs-authz/prisma';
import { startApp } from '../../support/applications.js';
import { prismaClient } from './prisma-layer.js';
import { controllerFor, withIds } from './routes.js';
import { statements } from './tables.js';

/** Opens a filled database for the enclosing `describe`, with a client made with `options`. */
export function usePrisma(engine, { options = {}, sql = [] } = {}) {
  let created;
  const setup = (routes, client = db.client, { providers = [], ...authz } = {}) => ({
    controllers: [controllerFor(routes)],
    providers: [{ provide: 'prisma', useValue: client }, ...providers],
    authz: { adapters: [prismaAdapter('prisma', { softDelete: { Post: 'deletedAt' } })], ...authz },
  });
  const db = {
    client: undefined,
    setup,
    async serve(...args: Parameters<typeof setup>) {
      const app = withIds(await startApp(setup(...args)));
      /** Checks the id, or else the status, that each path gives. */
      const expectIds = async (expected) => {
        const found = {};
        for (const path of Object.keys(expected)) found[path] = await app.id(path);
        expect(found).toEqual(expected);
      };
      return { ...app, expectIds };
    },
  };

  beforeAll(async () => {
    created = await engine.create();
    db.client = await prismaClient(engine.family, created.server, options);
    for (const each of [...statements(engine.family), ...sql]) {
      await db.client.$executeRawUnsafe(each);
    }
  });
  afterAll(async () => {
    await db.client?.$disconnect();
    await created?.remove();
  });
  return db;
}
