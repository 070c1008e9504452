import fc from 'fast-check';
import { Decision, defineModel, Where } from 'nestjs-authz';
import { RELATIONS, ROWS } from '../databases/conditions/boards.js';
import { randomRules } from '../databases/conditions/random-conditions.js';
import { Doc, Folder, make, policyOf } from './conditions-support.js';
import { alice, configError, gateWith } from './support.js';

async function gateFor(view, others = []) {
  const policies = [[Doc, policyOf('DocPolicy', { view })], ...others];
  return (await gateWith({ policies })).forUser(alice);
}

const allows = async (condition, fields, others = []) =>
  (await gateFor(() => condition, others)).allows('view', make(Doc, fields));
const nested = (depth, wrap) => Array.from({ length: depth }).reduce(wrap, { id: 1 });
const numbers = (length) => Array.from({ length }, (_, index) => index);

describe('a condition on a class that no adapter knows', () => {
  it('agrees with a plain function, for random conditions', async () => {
    const objects = new Map(
      Object.values(ROWS).flatMap((rows) => rows.map((row) => [row, make(Doc, row)])),
    );
    for (const [model, relations] of Object.entries(RELATIONS)) {
      for (const [name, { target, isMany, links }] of Object.entries(relations)) {
        for (const row of ROWS[model]) {
          const related = ROWS[target]
            .filter((other) => !other.deletedAt && links(row, other))
            .map((other) => objects.get(other));
          objects.get(row)[name] = isMany ? related : (related[0] ?? null);
        }
      }
    }
    let current;
    const gate = await gateFor(() => current);
    const cards = ROWS.Card.map((row) => objects.get(row));
    const agrees = async ({ where, holds }) => {
      current = where;
      const expected = ROWS.Card.filter(holds).map(({ id }) => id);
      expect((await gate.filter('view', cards)).map(({ id }) => id)).toEqual(expected);
      expect(await gate.allows('view', cards[0])).toBe(expected.includes(1));
    };
    await fc.assert(fc.asyncProperty(randomRules('Card'), agrees), { seed: 12, numRuns: 200 });
  });

  it('reads a Set as a to-many relation, of any length', async () => {
    const readers = new Set(numbers(15_000).map((id) => ({ id })));
    expect(await allows({ readers: Where.some({ id: 14_999 }) }, { readers })).toBe(true);
    expect(await allows({ readers: Where.some(true) }, { readers: null })).toBe(false);
  });

  it('filters any number of records, and asks the method once', async () => {
    let calls = 0;
    const gate = await gateFor(() => ++calls > 0 && { id: Where.gte(29_998) });
    const docs = numbers(30_000).map((id) => make(Doc, { id }));
    expect(await gate.filter('view', [null, ...docs])).toEqual(docs.slice(-2));
    expect(await gate.filter('view', [])).toEqual([]);
    expect(calls).toBe(1);
  });

  it('judges the marked rows of a token', async () => {
    const Note = defineModel('Note');
    const gate = await gateFor(
      () => false,
      [[Note, policyOf('NotePolicy', { view: () => ({ id: 1 }) })]],
    );
    expect(await gate.filter('view', [{ id: 1 }, { id: 2 }].map(Note.of))).toEqual([{ id: 1 }]);
  });

  it('cannot filter a query', async () => {
    expect(await configError((await gateFor(() => true)).where('view', Doc))).toContain(
      'gate.where() needs an adapter that describes Doc',
    );
  });
});

describe('Where.can on an object', () => {
  const condition = { folder: Where.can('view') };
  const folders = (methods) => [[Folder, policyOf('FolderPolicy', methods)]];

  it("asks the related record's policy, whose hook may read it", async () => {
    const policies = folders({
      before: (_user, _ability, folder) => (folder.id === 2 ? false : null),
      view: async (user) => ({ ownerId: user.id }),
    });
    const inFolder = (id, ownerId) =>
      allows(condition, { folder: make(Folder, { id, ownerId }) }, policies);
    expect(await inFolder(1, 'alice')).toBe(true);
    expect(await inFolder(2, 'alice')).toBe(false);
    expect(await inFolder(3, 'bob')).toBe(false);
    expect(await allows(condition, { folder: null }, policies)).toBe(false);
  });

  it('is an error in a circle, and on a record without a policy', async () => {
    expect(await configError(allows(condition, { folder: new Doc() }))).toContain(
      'It runs in a circle: DocPolicy.view > DocPolicy.view.',
    );
    expect(await configError(allows(condition, { folder: new Folder() }))).toContain(
      "DocPolicy.view: 'folder' has a Where.can() that cannot be followed. There is no policy for Folder",
    );
  });
});

describe('a bad condition names the policy, the method and the field', () => {
  const fields = {
    id: 1,
    title: 'a',
    folder: { id: 1 },
    tags: ['a'],
    readers: [],
    lazy: Promise.resolve(),
  };

  it.each(
    [
      [undefined, 'The condition cannot be undefined.'],
      [null, 'The condition cannot be null.'],
      ['yes', 'The condition cannot be a string.'],
      [[{ id: 1 }], 'The condition cannot be a list.'],
      [{ id: 1, [Symbol('or')]: [] }, 'The condition cannot be an object.'],
      [Where.anyOf(Decision.allow()), 'The condition cannot be an object.'],
      [{}, 'The condition is {}, which ORMs drop.'],
      [Where.allOf(), 'The condition has an empty Where.allOf()'],
      [Where.lt(1), 'The condition is not a field, so it cannot take Where.lt().'],
      [{ ...Where.not({ id: 1 }) }, "'$operator' is not on the record"],
      [Where.anyOf(true, { idd: 1 }), "'idd' is not on the record"],
      [{ lazy: { id: 1 } }, "'lazy' is not on the record"],
      [{ id: undefined }, "'id' is compared with undefined, which ORMs drop."],
      [{ folder: { id: null } }, "'folder.id' is compared with null, which ORMs drop."],
      [{ readers: Where.some({ id: undefined }) }, "'readers.id' is compared with undefined"],
      [{ id: '1' }, "'id' has the type number, which its operand, a string, does not fit."],
      [{ id: NaN }, "'id' has the type number, which its operand, NaN, does not fit."],
      [
        { id: [1] },
        "'id' has the type number, which its operand, a list, does not fit. Use Where.oneOf()",
      ],
      [
        { id: JSON.parse(JSON.stringify(Where.gt(0))) },
        "'id' has the type number, which its operand, an object,",
      ],
      [{ id: Where.oneOf(1) }, "'id' gives Where.oneOf() a number."],
      [{ id: Where.oneOf([1, null]) }, "'id' is compared with null"],
      [{ id: Where.not(1) }, "'id' is no relation, so it cannot take Where.not()."],
      [
        { title: Where.lt('b') },
        "'title' has the type string, but Where.lt() is for numbers and dates.",
      ],
      [{ folder: 1 }, "'folder' cannot be a number."],
      [{ folder: Where.some({ id: 1 }) }, "'folder' is not a to-many relation"],
      [
        { readers: { id: 1 } },
        "'readers' is a to-many relation. Put its condition in Where.some().",
      ],
      [{ tags: Where.some({ length: 1 }) }, "'tags' holds a string, not a record."],
    ].map(([condition, message]) => [message, condition]),
  )('%s', async (message, condition) => {
    expect(await configError(allows(condition, fields))).toContain(`DocPolicy.view: ${message}`);
  });
});

describe('the limits', () => {
  const record = { id: 1 };
  record.parent = record;

  it.each([
    ['20 levels', 19, (count) => nested(count, (inner) => Where.allOf(inner))],
    ['6 of them relations', 6, (count) => nested(count, (parent) => ({ parent }))],
    ['the limit is 10000', 10_000, (count) => ({ id: Where.oneOf(numbers(count)) })],
    [
      '12000 parts and values',
      5999,
      (count) => Where.anyOf(...numbers(count).map((id) => ({ id }))),
    ],
  ])('are %s', async (message, most, conditionOf) => {
    expect(await allows(conditionOf(most), record)).toBe(true);
    expect(await configError(allows(conditionOf(most + 1), record))).toContain(message);
  });

  it('stop a condition that holds itself', async () => {
    const endless = {};
    endless.parent = endless;
    expect(await configError(allows(endless, record))).toContain('is nested too deeply');
  });
});
