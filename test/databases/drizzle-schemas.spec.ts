import { eq, notInArray, sql } from 'drizzle-orm';
import { Cache } from 'drizzle-orm/cache/core';
import * as mysql from 'drizzle-orm/mysql-core';
import * as pg from 'drizzle-orm/pg-core';
import * as sqlite from 'drizzle-orm/sqlite-core';
import { drizzle as overProxy } from 'drizzle-orm/sqlite-proxy';
import { defineModel, Where } from 'nestjs-authz';
import { blogSchema, DRIZZLE_BLOG, idsIn, Post, POSTS, useBlog, User } from './support/blog.js';
import { DRIVER_ENGINES } from './support/drivers.js';
import { BUILDERS } from './support/drizzle-layer.js';
import { SQLITE } from './support/engines.js';
import { FAILURE, MISS } from './support/routes.js';

const Thing = defineModel('things');
/** Enough for what start-up reads. */
const unconnected = (schema) => overProxy(async () => ({ rows: [] }), { schema });

describe('a schema', () => {
  const blog = useBlog(DRIZZLE_BLOG, SQLITE);
  const through = (name, path) => ({ manyToMany: { posts: { [name]: path } } });

  it.each([
    [{ softDelete: { user: 'gone' } }, "is no table of the schema. Did you mean 'users'?"],
    [{ softDelete: { users: undefined } }, "'users' in softDelete has no value"],
    [{ softDelete: { users: 'gon' } }, "names 'gon', which is no column"],
    [{ softDelete: { users: 'id' } }, 'which is never NULL'],
    [through('slug', 'writer.posts'), 'has the name of a column'],
    [through('peers', 'writer.posts'), "cannot go through 'writer.posts'"],
    [through('peers', 'author.posts'), "names 'author', which is no relation"],
  ])('stops the start with %j', async (options, message) => {
    expect(await blog.refusal(POSTS, { options })).toContain(message);
  });

  it('stops the start if the database has none', async () => {
    expect(await blog.refusal(POSTS, { db: unconnected(undefined) })).toContain('without a schema');
  });

  it('has no relation that Drizzle cannot follow', async () => {
    const schema = { ...blogSchema(), ofPosts: {} };
    const routes = { '/:user': { user: [User, { relations: ['posts'] }] } };
    expect(await blog.refusal(routes, { db: unconnected(schema) })).toMatch(/relation.*'posts'/);
  });

  it.each([
    ['a constraint', ({ slug }) => [sqlite.unique().on(slug)]],
    ['an index', ({ slug, id }) => [sqlite.uniqueIndex('a').on(slug), sqlite.index('b').on(id)]],
  ])('tells a unique field by %s', async (_, extra) => {
    const columns = { id: sqlite.integer().primaryKey(), slug: sqlite.text() };
    const db = unconnected({ ...blogSchema(), things: sqlite.sqliteTable('t', columns, extra) });
    expect(await blog.refusal({ '/:slug': { slug: Thing } }, { db })).toContain('things.slug');
  });

  it('refuses a big integer that the driver rounded', async () => {
    const { table, big } = BUILDERS.sqlite;
    const schema = { ...blogSchema(), things: table('things', { id: big().primaryKey() }) };
    const rounding = async () => {
      const [{ id }] = await blog.db
        .select({ id: sql`9007199254740993`.mapWith(Number) })
        .from(schema.users);
      return { rows: [[id]] };
    };
    const db = overProxy(rounding, { schema });
    const { id, errors } = await blog.serve({ '/:thing': { thing: Thing } }, { db });
    expect(await id('/9007199254740992')).toBe(FAILURE);
    expect(errors.join()).toContain('The driver rounded things.id');
  });

  it('of a connection must name the same tables', async () => {
    const posts = sqlite.sqliteTable('b_posts', { id: sqlite.integer() });
    const options = { connection: () => unconnected({ posts }) };
    const { id, errors } = await blog.serve(POSTS, { options });
    expect(await id('/1')).toBe(FAILURE);
    expect(errors.join()).toContain('keeps posts in another table');
  });
});

describe('a table under two keys', () => {
  const schema = blogSchema();
  const blog = useBlog(DRIZZLE_BLOG, SQLITE, {
    open: { schema: { account: schema.users, ...schema } },
  });

  it('is one model', async () => {
    const { id } = await blog.serve({
      '/:user/:post': { user: defineModel('account'), post: Post },
    });
    expect([await id('/1/1'), await id('/1/2'), await id('/3/3')]).toEqual([1, MISS, MISS]);
  });
});

describe('the filter of gate.where', () => {
  const blog = useBlog(DRIZZLE_BLOG, SQLITE);

  it('fits a relational query at any level, a join and a count', async () => {
    const { db, schema } = blog;
    const where = await (await blog.viewing({ writer: { name: 'bob' } })).where('view', Post);
    expect(idsIn(await db.query.posts.findMany({ where, with: { writer: true } }))).toEqual([2]);
    const users = await db.query.users.findMany({ with: { posts: { where } } });
    expect(users.map(({ posts }) => idsIn(posts))).toEqual([[], [2], []]);
    const joined = db.select().from(schema.posts).crossJoin(schema.users);
    expect(await joined.where(where)).toHaveLength(3);
    expect(await db.$count(schema.posts, where)).toBe(1);
  });

  it('is not widened by an OR in the own filter', async () => {
    const gate = await blog.viewing({ id: 1 });
    const where = await gate.where('view', Post, sql`id = 2 or id = 3`);
    expect(await blog.rows(where)).toEqual([]);
  });

  it('refuses an object for a value, and undefined in a subquery', async () => {
    const { users, posts } = blog.schema;
    const gate = await blog.viewing(true);
    const banned = blog.db.select({ id: users.id }).from(users).where(eq(users.name, undefined));
    await expect(gate.where('view', Post, eq(posts.slug, { id: 1 }))).rejects.toThrow('an object');
    await expect(gate.where('view', Post, notInArray(posts.author, banned))).rejects.toThrow(
      "compares 'name' with undefined",
    );
  });
});

describe('stale rows', () => {
  class KeepsAll extends Cache {
    entries = new Map();
    strategy = () => 'all' as const;
    get = async (key) => this.entries.get(key);
    put = async (key, rows) => void this.entries.set(key, rows);
    onMutate = async () => {};
  }
  const plain = useBlog(DRIZZLE_BLOG, SQLITE);
  const cached = useBlog(DRIZZLE_BLOG, SQLITE, { open: { cache: new KeepsAll() } });

  it("never come from the connection's global cache", async () => {
    const options = { connection: () => cached.db };
    const { id } = await plain.serve({ '/:user': { user: User } }, { options });
    const gate = await plain.viewing({ writer: { name: 'ada' } }, { options });
    const seen = async () => [
      await id('/1'),
      await gate.allows('view', Post.of({ id: 1, author: 1 })),
      idsIn(await cached.rows(await gate.where('view', Post))),
    ];
    expect(await seen()).toEqual([1, true, [1]]);
    await cached.run('UPDATE users SET gone = true');
    expect(await seen()).toEqual([MISS, false, []]);
  });

  it('never come from a replica', async () => {
    const db = sqlite.withReplicas(plain.db, [unconnected(plain.schema)]);
    expect(await (await plain.serve(POSTS, { db })).id('/1')).toBe(1);
  });
});

describe.each(DRIVER_ENGINES)('columns on $name', (engine) => {
  const { family } = engine;
  const { table, int } = BUILDERS[family];
  const { customType } = { sqlite, postgresql: pg, mysql }[family];
  const stages = { enum: ['new', 'NEW'] as [string, string], length: 9 };
  const own = {
    sqlite: () => ({
      at: sqlite.integer({ mode: 'timestamp' }),
      stage: sqlite.text(stages),
      big: sqlite.customType({ dataType: () => 'integer', fromDriver: Number })(),
      data: sqlite.text({ mode: 'json' }),
    }),
    postgresql: () => ({
      at: pg.timestamp({ mode: 'string', withTimezone: true }),
      stage: pg.varchar(stages),
      big: pg.bigint({ mode: 'number' }),
      data: pg.json(),
    }),
    mysql: () => ({
      at: mysql.datetime({ mode: 'string' }),
      stage: mysql.varchar(stages),
      big: mysql.bigint({ mode: 'number' }),
      data: mysql.json(),
    }),
  }[family]();
  const code = customType({
    dataType: () => 'varchar(9)',
    toDriver: (shown: string) => shown.replace('c_', ''),
    fromDriver: (stored) => `c_${stored}`,
  })();
  const things = table('things', { id: int().primaryKey(), code, ...own });
  const [timeType, collation, early, late] = {
    sqlite: ['integer', 'COLLATE NOCASE', 1577836800, 1577836801],
    postgresql: ['timestamptz', '', "'2020-01-01 02:00:00+02'", "'2020-01-01 00:00:01+00'"],
    mysql: ['datetime', '', "'2020-01-01 00:00:00'", "'2020-01-01 00:00:01'"],
  }[family];
  const blog = useBlog(DRIZZLE_BLOG, engine, {
    open: { schema: { ...blogSchema(family), things } },
    sql: [
      `CREATE TABLE things (id int, code varchar(9), at ${timeType}, stage varchar(9) ${collation}, big bigint, data json)`,
      `INSERT INTO things VALUES (1, 'a', ${early}, 'new', 1, '[1]'), (2, NULL, ${late}, 'NEW', 9007199254740993, NULL)`,
    ],
  });
  const half = new Date('2020-01-01T00:00:00.500Z');

  it.each([
    [{ at: Where.lt(half) }, [1]],
    [{ at: Where.gte(half) }, [2]],
    [{ at: new Date('2020-01-01T00:00:00Z') }, [1]],
    [{ stage: 'NEW' }, [2]],
    [{ code: 'c_a' }, [1]],
    [Where.not({ code: 'c_a' }), [2]],
  ])('agree in the check and the list (%#)', async (condition, ids) => {
    const gate = await blog.viewing(condition, { model: Thing });
    const all = (await blog.rows(undefined, 'things')).map(Thing.of);
    expect(idsIn(await gate.filter('view', all))).toEqual(ids);
    expect(idsIn(await blog.rows(await gate.where('view', Thing), 'things'))).toEqual(ids);
  });

  it('are bound as Drizzle shows them', async () => {
    const { get, id } = await blog.serve({ '/:thing': { thing: [Thing, { field: 'code' }] } });
    const [row] = await blog.rows(eq(things.id, 1), 'things');
    expect((await get('/c_a')).body).toEqual(JSON.parse(JSON.stringify(row)));
    expect(await id('/a')).toBe(MISS);
  });

  it('are refused in a condition if they hold JSON', async () => {
    const gate = await blog.viewing({ data: '[1]' }, { model: Thing });
    await expect(gate.where('view', Thing)).rejects.toThrow('cannot compare exactly');
  });

  it('never bind a row whose key comes back rounded', async () => {
    const { id } = await blog.serve({ '/:thing': { thing: [Thing, { field: 'big' }] } });
    expect(await id('/9007199254740992')).toBe(MISS);
    expect([MISS, FAILURE]).toContain(await id('/9007199254740993'));
  });
});
