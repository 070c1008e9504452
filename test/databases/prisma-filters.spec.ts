import { DbNull, skip, sqltag } from '@prisma/client/runtime/client';
import { defineModel, Gate, Policy } from 'nestjs-authz';
import { startModule, startUpError } from '../support/applications.js';
import { PGLITE } from './support/engines.js';
import { usePrisma } from './support/prisma-database.js';
import { FAILURE, MISS } from './support/routes.js';

const [Post, Note] = ['Post', 'Note'].map((name) => defineModel(name));

const db = usePrisma(PGLITE, {
  sql: [
    'CREATE TABLE notes (id INTEGER PRIMARY KEY, title TEXT, labels TEXT[], settings JSONB)',
    `INSERT INTO notes VALUES (1, 'a', '{x}', '{"mode":"dark"}'), (2, 'b', '{}', '[]')`,
  ],
});

async function scope(model, filter, authz = {}) {
  @Policy(model)
  class ListPolicy {
    scope() {
      return filter;
    }
  }
  const module = await startModule(db.setup({}, db.client, { providers: [ListPolicy], ...authz }));
  return module.get(Gate).forUser({ id: 1 }).scope(model);
}

const bound = (model, where) => ({ '/:row': { row: [model, { where }] } });

class Holder {
  constructor(fields) {
    Object.assign(this, fields);
  }
}

class OfAuthor extends Holder {
  get authorId() {
    return 1;
  }
}

describe('a filter of which Prisma would drop a part', () => {
  describe.each([
    ['authorId', { authorId: skip }],
    ['authorId.equals', { authorId: { equals: skip } }],
    ['authorId.equals', { authorId: { equals: undefined } }],
    ['authorId.in', { authorId: new Holder({ in: undefined }) }],
    ['authorId.not', { authorId: { not: {} } }],
    ['authorId', { authorId: Promise.resolve(1) }],
    ['authorId', { authorId: new Set([1]) }],
    ['authorId', { authorId: { toJSON: () => ({}) } }],
    ['authorId', { authorId: { [Symbol('eq')]: 1 } }],
    ['slug', { slug: { mode: 'insensitive' } }],
    ['author', { author: {} }],
    ['author', { author: skip }],
    ['author.is.id', { author: { is: { id: skip } } }],
    ['tags.some.OR', { tags: { some: { OR: [] } } }],
    ['tags.every', { tags: { every: {} } }],
    ['OR', { OR: [] }],
    ['AND.0.OR', { AND: [{ OR: [] }] }],
    ['AND', { AND: [] }],
    ['OR.1', { OR: [{ id: 1 }, {}] }],
    ['NOT', { NOT: {} }],
    ['NOT', { NOT: [] }],
  ])('at %s (%#)', (place, filter) => {
    it('is an error in a scope', async () => {
      await expect(scope(Post, filter)).rejects.toThrow(
        `ListPolicy.scope would list too much: filter.${place} `,
      );
    });

    it("is an error in a binding's where", async () => {
      expect(await startUpError(db.setup(bound(Post, filter)))).toContain(`where.${place}`);
      const { id } = await db.serve(bound(Post, () => filter));
      expect(await id('/1')).toBe(FAILURE);
    });
  });

  it.each([
    ['filter.authorId', new Holder({ authorId: undefined })],
    ['filter.AND.0', new Holder({ AND: [{}] })],
    ['filter.authorId', new OfAuthor({ status: 'live' })],
    ['filter', new OfAuthor({})],
    ['filter', new Map([['authorId', 1]])],
    ['filter', skip],
  ])('is an error at %s of an instance (%#)', async (place, filter) => {
    await expect(scope(Post, filter)).rejects.toThrow(`${place} holds no condition`);
  });

  it('is an error for Prisma.skip with no adapter', async () => {
    await expect(scope(Post, { authorId: skip }, { adapters: [] })).rejects.toThrow(
      'filter.authorId holds no condition',
    );
  });
});

describe.each([
  [{ id: { in: [] } }, []],
  [{ id: { notIn: [] } }, [1, 2]],
  [{ id: { not: { in: [] } } }, [1, 2]],
  [{ id: { not: { notIn: [] } } }, []],
  [{ NOT: { id: { notIn: [] } } }, []],
  [{ OR: [{ id: { in: [] } }] }, []],
  [{ title: { in: [], mode: 'insensitive' } }, []],
  [{ labels: { hasSome: [] } }, []],
  [{ OR: [{ labels: { hasSome: [] } }, { id: 2 }] }, [2]],
  [{ labels: { equals: [] } }, [2]],
  [{ settings: { equals: { mode: 'dark' } } }, [1]],
  [{ settings: { equals: DbNull } }, []],
])('the filter %j', (filter, expected) => {
  it('lists the rows that it says, also inside an AND', async () => {
    const where = { AND: [await scope(Note, filter)] };
    const rows = await db.client.note.findMany({ where, orderBy: { id: 'asc' } });
    expect(rows.map(({ id }) => id)).toEqual(expected);
  });

  it('binds those rows alone', async () => {
    const [first, second] = [1, 2].map((id) => (expected.includes(id) ? id : MISS));
    for (const where of [filter, () => filter]) {
      await (await db.serve(bound(Note, where))).expectIds({ '/1': first, '/2': second });
    }
  });
});

it.each([
  ['every row', () => ({})],
  ['an instance', () => new Holder({ authorId: 1 })],
  ['a date', () => ({ deletedAt: { lt: new Date(0) } })],
  ['a reference to a field', () => ({ id: { equals: db.client.post.fields.authorId } })],
  ['the arguments of findMany', () => ({ where: { authorId: { in: [] } }, take: 5 })],
  ['raw SQL', () => sqltag`author_id IS NULL`],
])('passes on a scope that gives %s', async (_, make) => {
  const filter = make();
  expect(await scope(Post, filter)).toBe(filter);
});
