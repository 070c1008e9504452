import { defineModel } from 'nestjs-authz';
import { PGLITE } from './support/engines.js';
import { usePrisma } from './support/prisma-database.js';
import { prismaClient } from './support/prisma-layer.js';
import { FAILURE, MISS } from './support/routes.js';

const [User, Post, Tag] = ['User', 'Post', 'Tag'].map((name) => defineModel(name));

const db = usePrisma(PGLITE);

const ROUTES = {
  '/id/:post': { post: Post },
  '/slug/:post': { post: [Post, { field: 'slug' }] },
  '/bobs/:post': { post: [Post, { where: { author: { name: 'Bob' } } }] },
  '/user/:user/:post': { user: User, post: Post },
  '/tag/:tag/:post': { tag: Tag, post: Post },
  '/found/:user/:found': { user: User, found: Post },
};
const bindings = { found: (id) => ({ id: Number(id) }) };
const serve = (client) => db.serve(ROUTES, client, { bindings });

/** Post 4 is soft-deleted. */
const EXPECTED = {
  '/id/1': 1,
  '/id/2': 2,
  '/id/4': MISS,
  '/id/99': MISS,
  '/slug/Hello': 7,
  '/slug/HELLO': MISS,
  '/slug/removed': MISS,
  '/user/1/1': 1,
  '/user/2/2': 2,
  '/user/2/1': MISS,
  '/found/2/2': 2,
  '/found/2/1': MISS,
  '/found/1/2': MISS,
  '/bobs/1': MISS,
  '/bobs/2': 2,
  '/tag/1/1': 1,
  '/tag/1/2': MISS,
};

const LIVE = { status: 'live' };
const hooked = (change, client = db.client) =>
  client.$extends({ query: { post: { findMany: ({ args, query }) => query(change(args)) } } });
const overwriteAnd = (args) => ({ ...args, where: { ...args.where, AND: [LIVE] } });

async function expectNoWrongRow(client) {
  const { id } = await serve(client);
  for (const [path, right] of Object.entries(EXPECTED)) {
    expect([
      [path, right],
      [path, MISS],
    ]).toContainEqual([path, await id(path)]);
  }
}

describe('a query hook', () => {
  it.each([
    ['overwrites AND', overwriteAnd],
    ['overwrites AND in place', (args) => (Object.assign(args.where, { AND: LIVE }), args)],
    ['adds to AND', (args) => ({ ...args, where: { AND: [...args.where.AND, LIVE] } })],
  ])('that %s narrows a lookup and no more', async (_, change) => {
    const { expectIds } = await serve(hooked(change));
    await expectIds({ ...EXPECTED, '/id/3': MISS, '/slug/plans': MISS });
  });

  it.each([
    ['where', (args) => ({ ...args, where: LIVE })],
    ['AND and NOT', (args) => ({ ...args, where: { ...args.where, AND: LIVE, NOT: { id: 0 } } })],
    ['every argument', () => ({})],
    ['take', (args) => ({ ...args, take: 1 })],
    ['skip', (args) => ({ ...args, where: LIVE, skip: 1 })],
    ['where and select', () => ({ where: LIVE, select: { id: true, slug: true } })],
  ])('that overwrites %s gives the right row or none', (_, change) =>
    expectNoWrongRow(hooked(change)),
  );

  it('that overwrites AND is held in, among other extensions', async () => {
    const client = hooked((args) => args, hooked(overwriteAnd)).$extends({ name: 'last' });
    await (await serve(client)).expectIds(EXPECTED);
  });

  it('hides every row with an empty OR', async () => {
    const { expectIds } = await serve(hooked((args) => ({ ...args, where: { OR: [] } })));
    await expectIds({ '/id/1': MISS, '/bobs/2': MISS });
  });

  it('keeps a default that the arguments could override', async () => {
    const client = hooked((args) => ({ ...args, where: { authorId: 1, ...args.where } }));
    await (await serve(client)).expectIds({ '/user/1/1': 1, '/user/2/2': MISS });
  });

  it.each([
    { select: { id: true, slug: true } },
    { omit: { authorId: true, deletedAt: true, status: true } },
  ])('decides the fields of the row with %j', async (fields) => {
    const { get, expectIds } = await serve(hooked((args) => ({ ...args, ...fields })));
    await expectIds(EXPECTED);
    await get('/slug/Hello').expect(200, { id: 7, slug: 'Hello' });
  });

  it('must select a text key, to have it compared', async () => {
    const { expectIds, errors } = await serve(
      hooked((args) => ({ ...args, select: { id: true } })),
    );
    await expectIds({ '/id/2': 2, '/slug/Hello': FAILURE });
    expect(errors).toEqual([expect.stringContaining('leaves out or changes Post.slug')]);
  });

  it('may put a key in its own terms, if the row comes back with that key', async () => {
    const client = db.client.$extends({
      query: {
        tag: {
          async findMany({ args, query }) {
            const [shown] = (args.where.NOT?.NOT ?? args.where).AND[0].name.in;
            const rows = await query({ ...args, where: { name: shown.slice(1) } });
            return rows.map((row) => ({ ...row, name: `_${row.name}` }));
          },
        },
      },
    });
    const { expectIds } = await db.serve({ '/:tag': { tag: [Tag, { field: 'name' }] } }, client);
    await expectIds({ '/_sql': 2, '/-sql': MISS });
  });

  it('may run the query in a transaction, as for row-level security', async () => {
    const { client } = db;
    const $allOperations = async ({ args, query }) =>
      (await client.$transaction([client.$queryRawUnsafe('SELECT 1'), query(args)]))[1];
    const secured = client.$extends({ query: { $allModels: { $allOperations } } });
    await (await serve(secured)).expectIds(EXPECTED);
  });

  it('runs once for a lookup, if the row shows that it is the right one', async () => {
    let calls = 0;
    const { expectIds } = await serve(hooked((args) => (calls++, args)));
    await expectIds({ '/id/1': 1, '/id/99': MISS, '/slug/Hello': 7, '/user/2/2': 2 });
    expect(calls).toBe(4);
  });

  it('that answers by itself has its rows checked', async () => {
    const rows = await db.client.post.findMany({ orderBy: { id: 'desc' } });
    const cached = db.client.$extends({ query: { post: { findMany: async () => rows } } });
    await expectNoWrongRow(cached);
  });

  it('is noticed on a plain client that an extended one was assigned to', async () => {
    const client = await prismaClient('sqlite');
    Object.assign(client, hooked(overwriteAnd));
    await (await serve(client)).expectIds({ ...EXPECTED, '/id/3': MISS });
  });
});

it('binds a row whose integer key a result extension rewrites', async () => {
  const id = { needs: { id: true }, compute: (post) => `post_${post.id}` };
  const { expectIds } = await serve(db.client.$extends({ result: { post: { id } } }));
  await expectIds({ '/id/2': 'post_2', '/id/99': MISS });
});

describe('a wrapper around the client', () => {
  const withPosts = (client, post) =>
    new Proxy(client, { get: (target, name) => (name === 'post' ? post : target[name]) });
  const changing = (client, change) => {
    const findMany = (args) => client.post.findMany(change(args));
    const get = (target, name) => (name === 'findMany' ? findMany : target[name]);
    return withPosts(client, new Proxy(client.post, { get }));
  };
  const onlyAdas = (args) => ({ ...args, where: { ...args.where, authorId: 1 } });
  const NONE_OF_BOBS = { '/id/1': 1, '/id/2': MISS, '/bobs/2': MISS, '/tag/2/2': MISS };

  it('is never passed by', async () => {
    const client = changing(
      hooked((args) => args),
      onlyAdas,
    );
    await (await serve(client)).expectIds(NONE_OF_BOBS);
  });

  it("may lend another client's model", async () => {
    await (await serve(withPosts(db.client, hooked(onlyAdas).post))).expectIds(NONE_OF_BOBS);
  });

  it('has its rows checked', async () => {
    await (await serve(changing(db.client, overwriteAnd))).expectIds(EXPECTED);
  });
});
