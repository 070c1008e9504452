import fc from 'fast-check';
import { MISS } from '../support/routes.js';
import { ROWS } from '../support/tables.js';

const AFFIXES = [
  ' ',
  '0',
  '+',
  '-',
  '.0',
  'e0',
  '\0',
  '\n',
  '\t',
  "'",
  '\\',
  '%',
  '\u200b',
  '\u0301',
];

/** Real keys, keys that a lenient database would take for them, and arbitrary text. */
function textsNear(keys) {
  const real = fc.constantFrom(...keys);
  const affix = fc.oneof(fc.constantFrom(...AFFIXES), fc.string({ maxLength: 2 }));
  return fc
    .oneof(
      real,
      real.map((key) => key.toUpperCase()),
      fc.mixedCase(real),
      fc.tuple(real, affix).map(([key, suffix]) => key + suffix),
      fc.tuple(affix, real).map(([prefix, key]) => prefix + key),
      fc.tuple(real, fc.nat(40)).map(([key, at]) => [...key].filter((_, i) => i !== at).join('')),
      fc.string({ unit: 'binary' }),
      fc.bigInt({ min: -(2n ** 65n), max: 2n ** 65n }).map(String),
      fc.uuid(),
    )
    .map((text) => String(text))
    .filter((text) => !['', '.', '..'].includes(text));
}

export function keyProperties(db) {
  const live = (rows) => rows.filter((row) => row.at(-1) === null);
  const same = (text) => text;

  it.each([
    ['User', 'id', live(ROWS.users), 0, same],
    ['Ledger', 'id', ROWS.ledgers.slice(0, 3), 0, same],
    ['Category', 'id', ROWS.categories, 0, (text) => text.toLowerCase()],
    ['Post', 'slug', live(ROWS.posts), 1, same],
    ['Post', 'status', live(ROWS.posts), 2, same],
    ['Device', 'latin', ROWS.devices, 2, same],
    ['Device', 'serial', ROWS.devices, 5, (text) => text.toLowerCase()],
  ])('%s.%s gives the row that it spells, or 404', async (model, field, rows, column, fold) => {
    const { id } = await db.serve({ '/:key': { key: [db.models[model], { field }] } });
    const keyOf = (row) => String(row[column]);
    const property = fc.asyncProperty(textsNear(rows.map(keyOf)), async (text) => {
      const spelt = rows.find((row) => keyOf(row) === fold(text));
      expect(await id(`/${encodeURIComponent(text)}`)).toBe(spelt ? spelt[0] : MISS);
    });
    await fc.assert(property, { seed: 3, numRuns: 100 });
  });

  it("gives a parent's own child, or 404", async () => {
    const { User, Post } = db.models;
    const { id } = await db.serve({
      '/:user/:post': { user: User, post: [Post, { field: 'slug' }] },
    });
    const posts = live(ROWS.posts);
    const slugs = posts.map(([, slug]) => slug);
    const slug = fc.oneof(fc.constantFrom(...slugs), textsNear(slugs));
    const property = fc.asyncProperty(fc.integer({ min: 0, max: 3 }), slug, async (user, text) => {
      const own = posts.find((row) => row[1] === text && row[3] === user);
      expect(await id(`/${user}/${encodeURIComponent(text)}`)).toBe(own ? own[0] : MISS);
    });
    await fc.assert(property, { seed: 3, numRuns: 100 });
  });
}
