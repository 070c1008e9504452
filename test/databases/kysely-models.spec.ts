import {
  BinaryOperationNode,
  ColumnNode,
  Kysely,
  MssqlAdapter,
  OperatorNode,
  QueryNode,
  sql,
  SqliteAdapter,
  ValueNode,
} from 'kysely';
import { defineModel, Where } from 'nestjs-authz';
import { BLOG_MODELS, idsIn, KYSELY_BLOG, Post, POSTS, useBlog } from './support/blog.js';
import { DRIVER_ENGINES } from './support/drivers.js';
import { SQLITE } from './support/engines.js';
import { kyselyDialect } from './support/kysely-layer.js';
import { FAILURE, MISS } from './support/routes.js';

const Thing = defineModel('things');
const withThings = (model) => ({ options: { models: { ...BLOG_MODELS, things: model } } });

describe('models', () => {
  const blog = useBlog(KYSELY_BLOG, SQLITE);
  const id = 'integer';
  const related = (relation) => ({ columns: { id }, relations: { post: relation } });

  it.each([
    [undefined, 'models.things is undefined'],
    [{}, 'models.things.columns is not an object'],
    [{ columns: { id }, softDelte: 'id' }, "'softDelete'"],
    [{ columns: { id }, softDelete: undefined }, 'softDelete is undefined'],
    [{ columns: { id: 'int' } }, "has the unknown type 'int'"],
    [{ columns: { id: [] } }, 'is no enum'],
    [{ columns: { id, at: 'timestamp' } }, 'which SQLite can store in several ways'],
    [{ columns: { key: id } }, "The primary key of things names 'id'"],
    [{ columns: { id }, unique: ['slug'] }, "names 'slug', which is no column"],
    [{ columns: { id }, relations: { id: {} } }, 'has the name of a column'],
    [related({ by: 'id' }), 'does not say what it is'],
    [related({ belongsTo: 'posts' }), 'has no foreign key'],
    [related({ belongsTo: 'post', by: 'id' }), "which is no table. Did you mean 'posts'?"],
    [related({ hasOne: 'posts', by: 'thingId' }), 'which is no column of posts'],
    [related({ belongsTo: 'posts', by: ['id', 'id'] }), 'pairs 2 columns with 1'],
  ])('stop the start with %j', async (model, message) => {
    expect(await blog.refusal(POSTS, withThings(model))).toContain(message);
  });

  it('make a check fail on a column that the table lacks', async () => {
    const models = { posts: { columns: { id, locked: 'text' } } };
    const gate = await blog.viewing(Where.not({ locked: 'yes' }), { options: { models } });
    await expect(gate.allows('view', Post.of({ id: 1 }))).rejects.toThrow('no such column');
  });
});

describe('the database', () => {
  const blog = useBlog(KYSELY_BLOG, SQLITE);
  async function withAdapter(adapter) {
    const dialect = await kyselyDialect('sqlite', undefined);
    return new Kysely({ dialect: Object.assign(dialect, { createAdapter: () => adapter }) });
  }

  it('may be a service that extends Kysely', async () => {
    class Database extends Kysely<object> {}
    const db = new Database({ dialect: await kyselyDialect('sqlite', undefined) });
    await sql`CREATE TABLE posts AS SELECT 7 AS id`.execute(db);
    expect(await (await blog.serve(POSTS, { db })).id('/7')).toBe(7);
    await db.destroy();
  });

  it('may come from another copy of Kysely', async () => {
    const Copy = { SqliteAdapter: class {} }[SqliteAdapter.name];
    const gate = await blog.viewing({ id: 1 }, { db: await withAdapter(new Copy()) });
    expect(idsIn(await blog.rows(await gate.where('view', Post)))).toEqual([1]);
  });

  it('stops the start if its engine is not served', async () => {
    const db = await withAdapter(new MssqlAdapter());
    expect(await blog.refusal(POSTS, { db })).toContain('for PostgreSQL, MySQL or SQLite');
  });

  it('takes a function that builds a filter', async () => {
    const gate = await blog.viewing({ id: Where.lt(3) });
    const where = await gate.where('view', Post, (eb) => eb('id', 'in', [2, 3]));
    expect(idsIn(await blog.rows(where))).toEqual([2]);
    await expect(gate.where('view', Post, () => {})).rejects.toThrow('gave no expression');
    await expect(
      gate.where('view', Post, (eb) => eb('id', 'not in', [1, undefined])),
    ).rejects.toThrow('compares with undefined');
  });

  it.each([
    [{ writer: { name: 'bob' } }, [2]],
    [Where.not({ writer: { name: 'bob' } }), [1, 3]],
  ])('agrees with its list under a plugin that hides rows (%#)', async (condition, ids) => {
    const notBob = BinaryOperationNode.create(
      ColumnNode.create('name'),
      OperatorNode.create('<>'),
      ValueNode.create('bob'),
    );
    const db = blog.db.withPlugin({
      transformQuery: ({ node }) =>
        node.from.froms[0].table.identifier.name === 'users'
          ? QueryNode.cloneWithWhere(node, notBob)
          : node,
      transformResult: async ({ result }) => result,
    });
    const gate = await blog.viewing(condition, { db });
    const posts = db.selectFrom('posts').selectAll();
    expect(idsIn(await posts.where(await gate.where('view', Post)).execute())).toEqual(ids);
    for (const post of await posts.execute())
      expect(await gate.allows('view', Post.of(post))).toBe(ids.includes(post.id));
  });
});

describe('times in SQLite', () => {
  const blog = useBlog(KYSELY_BLOG, SQLITE, {
    sql: [
      'CREATE TABLE things (id, text, iso, seconds, milliseconds)',
      "INSERT INTO things VALUES (1, '2020-01-01 00:00:00', '2020-01-01T00:00:00.000Z', 1577836800, 1577836800000)",
      "INSERT INTO things VALUES (2, '2020-01-01 00:00:01.000', '2020-01-01T00:00:01.000Z', 1577836801, 1577836801000)",
    ],
  });
  const viewing = (field, format) =>
    blog.viewing(
      { [field]: Where.gt(new Date('2020-01-01T00:00:00Z')) },
      {
        model: Thing,
        ...withThings({ columns: { id: 'integer', [field]: `timestamp as ${format}` } }),
      },
    );
  const all = async () => (await blog.rows(sql`1 = 1`, 'things')).map(Thing.of);

  it.each(['text', 'iso', 'seconds', 'milliseconds'])('compare as %s', async (format) => {
    const gate = await viewing(format, format);
    expect(idsIn(await gate.filter('view', await all()))).toEqual([2]);
    expect(idsIn(await blog.rows(await gate.where('view', Thing), 'things'))).toEqual([2]);
  });

  it.each([
    ['iso', 'text'],
    ['text', 'iso'],
    ['text', 'seconds'],
  ])('are an error in a check if stored as %s but declared as %s', async (field, format) => {
    const gate = await viewing(field, format);
    await expect(gate.filter('view', await all())).rejects.toThrow(`timestamp as ${format}`);
  });
});

describe.each(DRIVER_ENGINES)('on $name', (engine) => {
  const { family } = engine;
  const collation = family === 'sqlite' ? 'COLLATE NOCASE' : '';
  const blog = useBlog(KYSELY_BLOG, engine, {
    open: { roundsIntegers: true },
    sql: [
      `CREATE TABLE things (id int, stage varchar(9) ${collation}, day date, big bigint)`,
      "INSERT INTO things VALUES (1, 'new', '2020-02-28', 1), (2, 'NEW', '2020-02-29', 9007199254740993)",
    ],
  });
  const things = withThings({
    columns: { id: 'integer', stage: ['new', 'NEW'], day: 'date', big: 'bigint' },
  });

  it.each([{ stage: 'NEW' }, { day: '2020-02-29' }, { day: Where.gt('2020-02-28') }])(
    'the check and the list agree (%#)',
    async (condition) => {
      const gate = await blog.viewing(condition, { model: Thing, ...things });
      const all = (await blog.rows(sql`1 = 1`, 'things')).map(Thing.of);
      expect(idsIn(await gate.filter('view', all))).toEqual([2]);
      expect(idsIn(await blog.rows(await gate.where('view', Thing), 'things'))).toEqual([2]);
    },
  );

  it('a day that is no midnight is an error', async () => {
    const gate = await blog.viewing({ day: '2020-02-29' }, { model: Thing, ...things });
    const thing = Thing.of({ id: 2, day: new Date('2020-02-29T10:07:00Z') });
    await expect(gate.allows('view', thing)).rejects.toThrow('its type is date');
  });

  it('a key that the driver rounds is an error', async () => {
    const { id } = await blog.serve({ '/:thing': { thing: [Thing, { field: 'big' }] } }, things);
    expect(await id('/9007199254740992')).toBe(MISS);
    expect(await id('/9007199254740993')).toBe(family === 'postgresql' ? 2 : FAILURE);
  });

  if (family === 'mysql') {
    it('an object in a filter is an error, since the driver would make SQL of it', async () => {
      const gate = await blog.viewing(true);
      const filter = (eb) => eb('slug', '=', { slug: 1 });
      await expect(gate.where('view', Post, filter)).rejects.toThrow('or an object');
    });
  } else {
    it("withSchema() reaches a condition's subqueries", async () => {
      await blog.run(family === 'sqlite' ? "ATTACH ':memory:' AS b" : 'CREATE SCHEMA b');
      await blog.run('CREATE TABLE b.posts AS SELECT * FROM posts');
      await blog.run('CREATE TABLE b.users AS SELECT * FROM users WHERE id = 2');
      const tenant = blog.db.withSchema('b');
      const options = { connection: () => tenant };
      const gate = await blog.viewing({ writer: { id: Where.gt(0) } }, { options });
      const posts = tenant.selectFrom('posts').selectAll();
      expect(idsIn(await posts.where(await gate.where('view', Post)).execute())).toEqual([2]);
      expect(idsIn(await gate.filter('view', (await posts.execute()).map(Post.of)))).toEqual([2]);
    });
  }

  if (family !== 'sqlite') {
    it("SQLite's formats of time stop the start", async () => {
      const model = { columns: { id: 'timestamp as iso' } };
      expect(await blog.refusal(POSTS, withThings(model))).toContain('which is for SQLite');
    });
  }
});
