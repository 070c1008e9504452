import { Where } from 'nestjs-authz';
import { configError } from '../../gate/support.js';
import { ROWS } from './boards.js';
import { idsOf } from './use-boards.js';

const range = (length) => Array.from({ length }, (_, index) => index);
const nest = (times, inner, wrap) => range(times).reduce(wrap, inner);

export function sizes(boards) {
  /** The cards in the list, once the check has been seen to agree. */
  async function allowed(condition) {
    const gate = await boards.viewing(condition);
    const listed = idsOf(
      await boards.records('Card', await gate.where('view', boards.models.Card)),
    );
    expect(idsOf(await gate.filter('view', await boards.records('Card')))).toEqual(listed);
    return listed;
  }

  it('takes the longest oneOf, also of text inside a relation', async () => {
    const [author] = ROWS.Person.filter(({ name, deletedAt }) => name !== null && !deletedAt);
    const names = [
      author.name,
      ...range((boards.layer.maxValues ?? 10_000) - 1).map((index) => `nobody ${index}`),
    ];
    const expected = await allowed({ author: { name: author.name } });
    expect(expected).not.toEqual([]);
    expect(await allowed({ author: { name: Where.oneOf(names) } })).toEqual(expected);
  });

  it('takes an anyOf of more parts than SQLite chains', async () => {
    const length = boards.layer.maxValues ? 200 : 1500;
    const parts = range(length).map((points) => ({ points, isSecret: false }));
    const expected = await allowed({ points: Where.oneOf(range(length)), isSecret: false });
    expect(await allowed(Where.anyOf(...parts))).toEqual(expected);
  });

  it('takes the deepest condition', async () => {
    const alternating = (inner, level) =>
      level % 2 ? Where.anyOf({ id: 0 }, inner) : Where.allOf({ id: Where.gt(0) }, inner);
    const viaWatchers = (inner) => ({ watchers: Where.some({ watched: Where.some(inner) }) });
    expect(await allowed(nest(19, { id: 1 }, alternating))).toEqual(['1']);
    // A junction is a second subquery. MariaDB plans for ever on many, and libSQL cannot parse them.
    const pairs = boards.layer.writesOwnSubqueries || boards.family === 'sqlite' ? 1 : 3;
    expect(await allowed(nest(pairs, { id: Where.gt(0) }, viaWatchers))).toEqual(
      await allowed({ watchers: Where.some(true) }),
    );
    const hasAncestors = (card, count) =>
      card !== undefined && (count === 0 || hasAncestors(ROWS.Card[card.parentId - 1], count - 1));
    expect(await allowed(nest(6, true, (inner) => ({ parent: inner })))).toEqual(
      idsOf(ROWS.Card.filter((card) => hasAncestors(card, 6))),
    );
  });

  it.each([
    [
      'oneOf',
      { points: Where.oneOf(range(10_001)) },
      "'points' gives Where.oneOf() 10001 values, and the limit is 10000",
    ],
    ['depth', nest(100_000, true, (inner) => Where.not(inner)), 'nested too deeply'],
    ['relations', nest(7, true, (inner) => ({ parent: inner })), 'nested too deeply'],
    ['parts', nest(19, { id: 1 }, (inner) => Where.anyOf(inner, inner)), 'past the limit of 12000'],
  ])('refuses what is past the limit on %s', async (_, condition, message) => {
    const gate = await boards.viewing(condition);
    expect(await configError(gate.where('view', boards.models.Card))).toContain(message);
  });

  it('filters 1,000 records over a relation in one query, and more in batches', async () => {
    const [board] = ROWS.Board;
    const added = range(2500).map((index) => ({
      id: 100 + index,
      boardId: ROWS.Board[index % 3].id,
    }));
    await boards.layer.insert('Card', added);
    const cards = (await boards.records('Card')).slice(ROWS.Card.length);
    const expected = idsOf(added.filter(({ boardId }) => boardId === board.id));

    const gate = await boards.viewing({ board: { id: board.id } });
    const size = boards.layer.maxValues ?? 1000;
    const first = await boards.inOneQuery(1, () => gate.filter('view', cards.slice(0, size)));
    expect(idsOf(first)).toEqual(expected.slice(0, Math.ceil(size / 3)));
    const withWatchers = await boards.viewing(
      Where.anyOf({ board: { id: board.id } }, { watchers: Where.some(true) }),
    );
    expect(idsOf(await withWatchers.filter('view', cards))).toEqual(expected);
  });
}
