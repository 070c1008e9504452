import fc from 'fast-check';
import { ROWS } from './boards.js';
import { randomRules } from './random-conditions.js';
import { idsOf } from './use-boards.js';

export function agreement(boards) {
  it.each([
    ['Card', 120],
    ['Board', 30],
    ['Person', 30],
  ])('holds between allows, filter, where and a plain function, for %s', async (name, numRuns) => {
    let current;
    const gate = (await boards.gate({ [name]: { view: () => current } })).forUser({ id: 1 });
    const records = await boards.records(name);
    const sizes = new Set();

    const agrees = async ({ where, holds }, start) => {
      current = where;
      const expected = idsOf(ROWS[name].filter(holds));
      sizes.add(expected.length);
      const listed = await boards.records(name, await gate.where('view', boards.models[name]));
      expect({ where: idsOf(listed) }).toEqual({ where: expected });
      expect({ filter: idsOf(await gate.filter('view', records)) }).toEqual({ filter: expected });
      // Each single check may cost a query, so they take turns.
      for (const offset of [0, 1, 2]) {
        const record = records[(start + offset) % records.length];
        const id = `${record.id}`;
        expect({ id, allows: await gate.allows('view', record) }).toEqual({
          id,
          allows: expected.includes(id),
        });
      }
    };
    const position = fc.noBias(fc.nat(records.length));
    await fc.assert(fc.asyncProperty(randomRules(name), position, agrees), {
      seed: 12,
      numRuns,
      endOnFailure: true,
    });
    // The conditions were not all trivial.
    expect(sizes.size).toBeGreaterThan(3);
  });
}
