import { defineModel } from 'nestjs-authz';
import { ENGINES, SQLITE } from './support/engines.js';
import { usePrisma } from './support/prisma-database.js';
import { FAILURE, MISS } from './support/routes.js';

const [User, Post, Tag, Device, Category, Holiday, Shift, Draft, Sketch] =
  'User Post Tag Device Category Holiday Shift Draft Sketch'
    .split(' ')
    .map((name) => defineModel(name));

const BY_SLUG = { '/:post': { post: [Post, { field: 'slug' }] } };

/** The same word in the letter cases that the bits of `index` pick. */
const spelling = (index) =>
  [...'spelling']
    .map((letter, bit) => (index & (1 << bit) ? letter.toUpperCase() : letter))
    .join('');

describe.each(ENGINES)('on $name', (engine) => {
  const spellings = Array.from({ length: 150 }, (_, n) => `(${100 + n}, '${spelling(n)}', 'live')`);
  const db = usePrisma(engine, {
    sql: [
      `INSERT INTO posts (id, slug, status) VALUES ${spellings}`,
      'CREATE TABLE holidays (day DATE PRIMARY KEY, name TEXT)',
      "INSERT INTO holidays VALUES ('2024-02-29', 'leap'), ('2024-03-01', 'next')",
      'CREATE TABLE shifts (id INTEGER PRIMARY KEY, day DATE)',
      "INSERT INTO shifts VALUES (1, '2024-02-29'), (2, '2024-03-01')",
    ],
  });

  it('tells apart more than a hundred spellings of a key', async () => {
    const { expectIds } = await db.serve(BY_SLUG);
    await expectIds({
      [`/${spelling(99)}`]: 199,
      [`/${spelling(100)}`]: 200,
      [`/${spelling(149)}`]: 249,
      [`/${spelling(150)}`]: MISS,
    });
  });

  it("binds a fixed-width column by the record's own key", async () => {
    const { padded } = await db.client.device.findFirst({ where: { id: 1 } });
    const { expectIds } = await db.serve({ '/:device': { device: [Device, { field: 'padded' }] } });
    await expectIds({ [`/${encodeURIComponent(padded)}`]: 1, '/ab': 1, '/ab%20': MISS });
  });

  if (engine.family !== 'postgresql') {
    it('binds other text in a column that holds UUIDs as text', async () => {
      await db.client.category.create({ data: { id: 'seeded' } });
      const { expectIds } = await db.serve({ '/:category': { category: Category } });
      await expectIds({ '/seeded': 'seeded', '/SEEDED': MISS });
    });
  }

  // SQLite has no @db.Date.
  if (engine.family !== 'sqlite') {
    it('binds a date, and its children', async () => {
      const { get, expectIds } = await db.serve({
        '/:holiday': { holiday: Holiday },
        '/:holiday/:shift': { holiday: Holiday, shift: Shift },
      });
      await get('/2024-02-29').expect(200, { day: '2024-02-29T00:00:00.000Z', name: 'leap' });
      await expectIds({
        '/2024-02-30': MISS,
        '/2024-2-29': MISS,
        '/2024-02-29T00:00:00Z': MISS,
        '/0001-01-01': MISS,
        '/2024-02-29/1': 1,
        '/2024-02-29/2': MISS,
      });
    });
  }
});

describe('a key that a case-blind collation finds in very many rows', () => {
  const db = usePrisma(SQLITE, {
    sql: [
      `WITH RECURSIVE n(id) AS (SELECT 100 UNION ALL SELECT id + 1 FROM n WHERE id < 11300)
        INSERT INTO posts (id, slug, status) SELECT id, 'same', 'live' FROM n`,
    ],
  });

  it('is an error if none of the first is exact, since a later one may be', async () => {
    const { expectIds, errors } = await db.serve(BY_SLUG);
    await expectIds({ '/same': 100, '/SAME': FAILURE });
    expect(errors).toEqual([expect.stringContaining('Give the column a binary collation')]);
  });
});

describe("a field that the client's omit hides", () => {
  const post = { slug: true, authorId: true, deletedAt: true, status: false };
  const omit = { post, user: { id: true }, tag: { id: true }, device: { ownerId: true } };
  const db = usePrisma(SQLITE, { options: { omit } });

  describe.each([
    ['a plain client', (client) => client],
    ['an extended client', (client) => client.$extends({ name: 'any' })],
  ])('on %s', (_, extend) => {
    it('is a key, and stays hidden', async () => {
      const routes = { ...BY_SLUG, '/user/:user': { user: User } };
      const { get, expectIds } = await db.serve(routes, extend(db.client));
      await get('/Hello').expect(200, { id: 7, status: 'live' });
      await get('/user/1').expect(200, { name: 'Ada', deletedAt: null });
      await expectIds({ '/HELLO': MISS, '/removed': MISS });
    });

    it("is a parent's key", async () => {
      const { expectIds } = await db.serve(
        {
          '/posts/:user/:post': { user: User, post: [Post, { field: 'slug' }] },
          '/tags/:tag/:post': { tag: Tag, post: Post },
          '/devices/:user/:device': { user: User, device: [Device, { belongsTo: 'ownerId' }] },
        },
        extend(db.client),
      );
      await expectIds({
        '/posts/2/hello': 2,
        '/posts/2/plans': MISS,
        '/tags/1/1': 1,
        '/tags/1/2': MISS,
        '/devices/1/1': 1,
        '/devices/1/2': MISS,
      });
    });
  });

  it('still feeds a computed field', async () => {
    const loud = { needs: { slug: true }, compute: ({ slug }) => `${slug}!` };
    const { get } = await db.serve(BY_SLUG, db.client.$extends({ result: { post: { loud } } }));
    await get('/Hello').expect(200, { id: 7, status: 'live', loud: 'Hello!' });
  });
});

describe('a partial unique index', () => {
  const db = usePrisma(SQLITE, {
    sql: [
      'CREATE TABLE drafts (slug TEXT, title TEXT, code TEXT, live BOOLEAN, editor_id INTEGER)',
      "INSERT INTO drafts VALUES ('s', 't', 'adas', true, 1), ('s', 't', 'bobs', false, 2)",
      'CREATE VIEW drafts_again AS SELECT * FROM drafts',
    ],
  });

  describe.each([
    ['an object', Draft, {}],
    ['SQL', Sketch, { belongsTo: 'editorId' }],
  ])('with a condition in %s', (_, model, options) => {
    const routes = { '/:user/:row': { user: User, row: [model, options] } };

    it('is not the key, and leaves the fields after it readable', async () => {
      const { get } = await db.serve(routes);
      expect((await get('/2/bobs').expect(200)).body.code).toBe('bobs');
      await get('/1/bobs').expect(404);
      await get('/1/s').expect(404);
    });

    it("does not let a resolver's row pass for another", async () => {
      const row = (code) => db.client.draft.findFirst({ where: { code } });
      const { get } = await db.serve(routes, db.client, { bindings: { row } });
      await get('/2/bobs').expect(200);
      await get('/1/bobs').expect(404);
    });
  });
});
