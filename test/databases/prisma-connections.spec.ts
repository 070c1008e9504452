import { AsyncLocalStorage } from 'node:async_hooks';
import { Scope } from '@nestjs/common';
import { defineModel, Gate, Where } from 'nestjs-authz';
import { prismaAdapter } from 'nestjs-authz/prisma';
// The package's main file requires Nest, which Jest can only import.
import { ClsService } from 'nestjs-cls/dist/src/lib/cls.service.js';
import { startModule, startUpError } from '../support/applications.js';
import { conditionalPolicy } from './conditions/use-boards.js';
import { PGLITE, SQLITE } from './support/engines.js';
import { usePrisma } from './support/prisma-database.js';
import { prismaClient } from './support/prisma-layer.js';
import { FAILURE, MISS } from './support/routes.js';

const Post = defineModel('Post');
const POSTS = { '/:post': { post: Post } };

const db = usePrisma(PGLITE, {
  sql: [
    'CREATE ROLE tenant',
    'GRANT SELECT ON posts TO tenant',
    'ALTER TABLE posts ENABLE ROW LEVEL SECURITY',
    "CREATE POLICY own ON posts USING (author_id = current_setting('app.author')::int)",
  ],
});
const other = usePrisma(SQLITE, { sql: ['DELETE FROM posts WHERE id = 1'] });

const adapters = (connection, options = {}) => ({
  adapters: [prismaAdapter('prisma', { connection, ...options })],
});
const serve = (connection) => db.serve(POSTS, db.client, adapters(connection));

it("loads from the client of the request's tenant", async () => {
  const { id } = await serve(async ({ request }) => (request.query.b ? other : db).client);
  expect([await id('/1'), await id('/1?b=1'), await id('/2?b=1')]).toEqual([1, MISS, 2]);
});

it('sees what a transaction in nestjs-cls has written', async () => {
  const cls = new ClsService(new AsyncLocalStorage());
  const view = () => ({ tags: Where.some({ name: 'fresh' }) });
  const policies = [[Post, conditionalPolicy('PostPolicy', { view })]];
  const connection = () => cls.get('tx') ?? db.client;
  const module = await startModule(db.setup({}, db.client, { ...adapters(connection), policies }));
  const gate = module.get(Gate).forUser({ id: 1 });
  const post = Post.of({ id: 2 });

  const rolledBack = db.client.$transaction(async (tx) => {
    await tx.tag.create({ data: { id: 99, name: 'fresh', posts: { connect: { id: 2 } } } });
    throw new Error(`allowed: ${await cls.runWith({ tx }, () => gate.allows('view', post))}`);
  });
  await expect(rolledBack).rejects.toThrow('allowed: true');
  expect(await gate.allows('view', post)).toBe(false);
});

it('obeys row-level security that an extended client turns on', async () => {
  const { client } = db;
  const { id } = await serve(({ request }) => {
    const $allOperations = async ({ args, query }) => {
      const setting = client.$executeRaw`SELECT set_config('role', 'tenant', true),
        set_config('app.author', ${request.query.author}, true)`;
      return (await client.$transaction([setting, query(args)]))[1];
    };
    return client.$extends({ query: { $allModels: { $allOperations } } });
  });
  expect([await id('/1?author=1'), await id('/1?author=2')]).toEqual([1, MISS]);
});

it.each([
  [undefined, 'gave nothing for Post'],
  [{}, 'is no Prisma client'],
  ['tenant', 'is no Prisma client'],
])('never takes the default client for %j', async (given, message) => {
  const { id, errors } = await serve(() => given);
  expect(await id('/1')).toBe(FAILURE);
  expect(errors).toEqual([expect.stringContaining(message)]);
});

it.each([undefined, {}])('refuses the option %j', (connection) => {
  expect(() => adapters(connection)).toThrow("'connection' is no function");
});

it('serves a request-scoped provider, if another client gives the schema', async () => {
  const providers = [{ provide: 'prisma', scope: Scope.REQUEST, useFactory: () => other.client }];
  const connection = () => other.client;
  const refused = db.setup(POSTS, db.client, { providers, ...adapters(connection) });
  expect(await startUpError(refused)).toContain('any client to read the schema from');

  const idle = await prismaClient('sqlite');
  const authz = adapters(connection, { client: () => idle });
  const { expectIds } = await db.serve(POSTS, db.client, { providers, ...authz });
  await expectIds({ '/1': MISS, '/2': 2 });
});
