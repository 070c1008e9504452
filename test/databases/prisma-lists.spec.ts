import { defineModel, Gate, Where } from 'nestjs-authz';
import { prismaAdapter } from 'nestjs-authz/prisma';
import { startModule } from '../support/applications.js';
import { ROWS } from './conditions/boards.js';
import { conditionalPolicy, idsOf, useBoards } from './conditions/use-boards.js';
import { ENGINES } from './support/engines.js';
import { PRISMA_BOARDS, SOFT_DELETE } from './support/prisma-boards.js';

const range = (length, from = 0) => Array.from({ length }, (_, index) => from + index);

describe.each(ENGINES)('on $name', (engine) => {
  const boards = useBoards(PRISMA_BOARDS, engine);
  const isSqlite = engine.family === 'sqlite';
  const cards = (holds) => idsOf(ROWS.Card.filter(holds));
  const listed = async (where) => idsOf(await boards.records('Card', where));

  async function gateFor(model, view, { client = boards.layer.client, ...options } = {}) {
    const module = await startModule({
      providers: [{ provide: 'prisma', useValue: client }],
      authz: {
        adapters: [prismaAdapter('prisma', { softDelete: SOFT_DELETE, ...options })],
        policies: [[model, conditionalPolicy('ViewPolicy', { view: () => view })]],
      },
    });
    return module.get(Gate).forUser({ id: 1 });
  }
  async function whereFor(view, filter = undefined, options = {}) {
    const { Card } = boards.models;
    return (await gateFor(Card, view, options)).where('view', Card, filter);
  }
  const hooked = (model, change) =>
    boards.layer.client.$extends({
      query: { [model]: { findMany: ({ args, query }) => query(change(args)) } },
    });

  describe("a list's filter", () => {
    it('matches nothing for false, wherever it is nested', async () => {
      const where = await whereFor(false);
      for (const nested of [where, { AND: [where] }, { OR: [where] }, { NOT: { NOT: where } }]) {
        expect(await listed(nested)).toEqual([]);
      }
      expect(await boards.layer.client.person.count({ where: { cards: { some: where } } })).toBe(0);
    });

    it('gives exactly the other rows when it is negated', async () => {
      const where = await whereFor(Where.anyOf({ points: 1 }, { parent: { isSecret: true } }));
      const [inside, outside] = [await listed(where), await listed({ NOT: where })];
      expect(outside).toEqual(cards(({ id }) => !inside.includes(`${id}`)));
    });

    it("is narrowed by the caller's, and by what is spread over it", async () => {
      const expected = cards(({ points, stage }) => points === 1 && stage === 'done');
      const either = [{ stage: 'done' }, { id: 0 }];
      expect(await listed(await whereFor({ points: 1 }, { OR: either }))).toEqual(expected);
      expect(await listed(await whereFor({ points: 1 }, { OR: [] }))).toEqual([]);
      const where = await whereFor({ points: 1 });
      for (const more of [{ OR: either }, { AND: either[0] }, { points: {}, stage: 'done' }]) {
        expect(await listed({ ...where, ...more })).toEqual(expected);
      }
    });

    it.each(['AND', 'NOT'])('outlives a hook that overwrites %s', async (key) => {
      const client = hooked('card', (args) => ({ where: { ...args.where, [key]: [] } }));
      const where = await whereFor({ points: 1 }, undefined, { client });
      expect(await client.card.findMany({ where })).toHaveLength(
        cards(({ points }) => points === 1).length,
      );
    });

    it("refuses a caller's filter that is no object", async () => {
      await expect(whereFor(true, [])).rejects.toThrow('holds no conditions on Card');
    });

    it('takes a wide anyOf, of columns and of relations', async () => {
      const wide = Where.anyOf(...range(940).map((points) => ({ points })));
      expect(await listed(await whereFor(wide))).toEqual(
        cards(({ points }) => [0, 1, 2].includes(points)),
      );
      const parents = Where.anyOf(...range(100, 1).map((id) => ({ parent: { id } })));
      expect(await listed(await whereFor(parents))).toEqual(
        cards(({ parentId }) => parentId !== null && parentId <= 40),
      );
    });

    it('takes a long oneOf, or says that Prisma cannot', async () => {
      const where = whereFor({ id: Where.oneOf(range(10_000, 39)) });
      if (isSqlite) await expect(where).rejects.toThrow('needs 10000 values');
      else expect(await listed(await where)).toEqual(['39', '40']);
    });

    if (isSqlite) {
      it('lets the database use an index', async () => {
        const where = await whereFor({ id: 1 });
        await boards.layer.client.card.findMany({ where });
        const sql = `EXPLAIN QUERY PLAN ${boards.queries.at(-1)}`;
        const values = sql.match(/\?/g).map(() => 1);
        const [{ detail }] = await boards.layer.client.$queryRawUnsafe(sql, ...values);
        expect(`${detail}: ${sql}`).toMatch(/^SEARCH/);
      });
    }
  });

  describe('a negated relation on an extended client', () => {
    const NOT_UNDER_FIRST = Where.not({ parent: { id: Where.lt(4) } });
    const isAllowed = ({ parentId }) => parentId === null || parentId >= 4;

    it.each([
      ['overwrites where', (args) => ({ ...args, where: { stage: 'todo' } })],
      ['overwrites where with one row', (args) => ({ ...args, where: { id: 40 } })],
      ['overwrites take', (args) => ({ ...args, take: 1 })],
      ['hides rows', (args) => ({ ...args, where: { ...args.where, id: { gte: 4 } } })],
    ])('allows nothing more under a hook that %s', async (_, change) => {
      const { Card } = boards.models;
      const gate = await gateFor(Card, NOT_UNDER_FIRST, { client: hooked('card', change) });
      const records = await boards.records('Card');
      const refused = records.filter((card) => !isAllowed(card));
      expect((await gate.filter('view', records)).filter((card) => !isAllowed(card))).toEqual([]);
      expect(await gate.allows('view', refused[0])).toBe(false);
      expect(await gate.allows('view', Card.of({ parentId: refused[0].parentId }))).toBe(false);
    });

    it('is answered under a hook that overwrites AND', async () => {
      const { Card } = boards.models;
      const client = hooked('card', (args) => ({ ...args, where: { ...args.where, AND: [] } }));
      const gate = await gateFor(Card, NOT_UNDER_FIRST, { client });
      const records = await boards.records('Card');
      expect(idsOf(await gate.filter('view', records))).toEqual(cards(isAllowed));
      const unsaved = range(5, 1).map((parentId) => Card.of({ parentId }));
      expect(await gate.filter('view', unsaved)).toEqual(unsaved.filter(isAllowed));
    });
  });

  describe('the types of fields', () => {
    const Reading = defineModel('Reading');
    const UUID = 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11';
    const day = new Date('2024-02-29');
    const isPostgres = engine.family === 'postgresql';

    beforeAll(async () => {
      const { client } = boards.layer;
      await client.$executeRawUnsafe(`CREATE TABLE readings (id INTEGER PRIMARY KEY,
        exact DOUBLE PRECISION, rough REAL, email TEXT, code CHAR(4),
        serial ${isPostgres ? 'UUID' : 'TEXT'}, day DATE, clock TIME)`);
      const data = { id: 1, exact: 0.1, rough: 0.1, email: 'a', code: 'ab', serial: UUID };
      await client.reading.createMany({ data: { ...data, day, clock: day } });
    });

    it.each(
      [
        [{ exact: 0.1 }, true],
        [{ exact: Where.gt(0.1) }, false],
        [{ code: 'ab' }, true],
        [{ serial: UUID }, true],
        [{ serial: UUID.toUpperCase() }, isPostgres],
        [{ serial: 'nope' }, false],
        [{ day }, true],
        [{ day: Where.lt(day) }, false],
        [{ day: Where.isNull() }, false],
      ].filter(([view]) => engine.family !== 'mysql' || view.serial !== UUID.toUpperCase()),
    )('give the check and the list one answer to %j', async (view, holds) => {
      const { reading } = boards.layer.client;
      const gate = await gateFor(Reading, view, { exactText: true });
      expect(await gate.allows('view', Reading.of(await reading.findFirst()))).toBe(holds);
      expect(await reading.count({ where: await gate.where('view', Reading) })).toBe(+holds);
    });

    it.each(
      [
        ...(isPostgres ? [[{ rough: 0.1 }], [{ email: 'a' }]] : []),
        ...(isSqlite ? [] : [[{ clock: day }]]),
        ...(engine.family === 'mysql' ? [[{ code: 'ab' }]] : []),
        [{ exact: 1 }, { reading: { exact: { needs: { exact: true }, compute: () => 1 } } }],
      ].map(([view, result]) => [view, result]),
    )('refuse %j', async (view, result) => {
      const gate = await gateFor(Reading, view, {
        client: boards.layer.client.$extends({ result }),
      });
      await expect(gate.where('view', Reading)).rejects.toThrow(/exactly|exactText|rewritten/);
    });
  });

  it('filters 1,000 records over a relation in one query, or two past the limit of SQLite', async () => {
    const rows = range(1000, 1000).map((id) => ({ id, points: 7 }));
    await boards.layer.insert('Card', rows);
    const gate = await gateFor(boards.models.Card, Where.not({ watchers: Where.some(true) }));
    const records = await boards.records('Card', { points: 7 });
    expect(await gate.filter('view', records)).toHaveLength(1000);
    expect(boards.queries).toHaveLength(isSqlite ? 2 : 1);
  });
});
