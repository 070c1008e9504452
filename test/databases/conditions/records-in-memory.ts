import { Where } from 'nestjs-authz';
import { configError } from '../../gate/support.js';
import { ROWS, watches } from './boards.js';
import { idsOf } from './use-boards.js';

const live = (name) => ROWS[name].filter(({ deletedAt }) => !deletedAt);
const [BOARD, OTHER_BOARD] = live('Board');
const [AUTHOR] = live('Person');
const ON_BOARD = { board: { id: BOARD.id } };
const isWatched = (card) => watches(card, AUTHOR);
const WATCHED = { watchers: Where.some({ id: AUTHOR.id }) };

export function recordsInMemory(boards) {
  const cardWhere = async (test) => (await boards.records('Card'))[ROWS.Card.findIndex(test)];
  const without = (record, field) =>
    (boards.layer.without ?? Reflect.deleteProperty)(record, field);
  /** A key of a board, as this data layer shows it. */
  const keyOf = async (board) => (await boards.records('Board'))[ROWS.Board.indexOf(board)].id;

  it('judges its own columns with no query, as they are now', async () => {
    const gate = await boards.viewing({ points: Where.gt(0), title: 'bug' });
    const card = Object.assign(await cardWhere(() => true), { points: 1, title: 'bug' });
    expect(await gate.allows('view', card)).toBe(true);
    expect(await gate.allows('view', Object.assign(card, { title: 'Bug' }))).toBe(false);
    expect(boards.queries).toEqual([]);
  });

  it('asks nothing where its columns, or a NULL foreign key, decide', async () => {
    const gate = await boards.viewing(Where.anyOf({ points: 1 }, ON_BOARD));
    const decided = await cardWhere(({ points, boardId }) => points === 1 && boardId !== null);
    const loose = await cardWhere(({ points, boardId }) => points !== 1 && boardId === null);
    expect([await gate.allows('view', decided), await gate.allows('view', loose)]).toEqual([
      true,
      false,
    ]);
    expect(boards.queries).toEqual([]);
  });

  it.each([
    ['a to-one relation', ON_BOARD, ({ boardId }) => boardId === BOARD.id, 1],
    ['a to-many relation', WATCHED, isWatched, 1],
    [
      'both',
      Where.anyOf(ON_BOARD, WATCHED),
      (card) => card.boardId === BOARD.id || isWatched(card),
      2,
    ],
  ])('asks about %s in one query', async (_, condition, holds, relations) => {
    const gate = await boards.viewing(condition);
    for (const expected of [true, false]) {
      const card = await cardWhere((row) => row.boardId !== null && holds(row) === expected);
      expect(await boards.inOneQuery(relations, () => gate.allows('view', card))).toBe(expected);
    }
    const cards = await boards.records('Card');
    const kept = await boards.inOneQuery(relations, () => gate.filter('view', cards));
    expect(idsOf(kept)).toEqual(idsOf(ROWS.Card.filter(holds)));
  });

  describe.each([
    ['alone', ON_BOARD],
    [
      'beside another relation',
      Where.allOf(ON_BOARD, Where.not({ watchers: Where.some({ id: 99 }) })),
    ],
  ])('a foreign key that was changed in memory, %s', (_, condition) => {
    it('counts in place of the stored one, also among copies of its row', async () => {
      const gate = await boards.viewing(condition);
      const [inside, outside] = [BOARD, OTHER_BOARD].map(
        ({ id }) =>
          (card) =>
            card.boardId === id,
      );
      const stayed = await cardWhere(inside);
      const left = Object.assign(await cardWhere(inside), { boardId: await keyOf(OTHER_BOARD) });
      const came = Object.assign(await cardWhere(outside), { boardId: await keyOf(BOARD) });
      expect([await gate.allows('view', left), await gate.allows('view', came)]).toEqual([
        false,
        true,
      ]);
      const cards = [left, stayed, came, await cardWhere(outside)];
      const kept = await gate.filter('view', cards);
      expect(kept.map((card) => cards.indexOf(card))).toEqual([1, 2]);
    });
  });

  it('asks about a column that is not loaded, and leaves it unloaded', async () => {
    const gate = await boards.viewing(Where.not({ isSecret: true }));
    const cards = await boards.records('Card');
    for (const card of cards) without(card, 'isSecret');
    const kept = await boards.inOneQuery(0, () => gate.filter('view', cards));
    expect(idsOf(kept)).toEqual(idsOf(ROWS.Card.filter(({ isSecret }) => !isSecret)));
    expect(cards[0].isSecret).toBeUndefined();
  });

  it('asks about a foreign key that is not loaded, beside a column', async () => {
    const gate = await boards.viewing(Where.anyOf(ON_BOARD, { points: 1 }, { isSecret: true }));
    const cards = await boards.records('Card');
    for (const card of cards.slice(0, 25)) without(card, 'boardId');
    for (const card of cards.slice(15)) without(card, 'points');
    const expected = ROWS.Card.filter(
      (card) => card.boardId === BOARD.id || card.points === 1 || card.isSecret,
    );
    expect(idsOf(await gate.filter('view', cards))).toEqual(idsOf(expected));
  });

  describe('a record that has no row', () => {
    async function unsaved(id) {
      const card = await cardWhere(() => true);
      return Object.assign(card, { id, boardId: await keyOf(BOARD), authorId: AUTHOR.id });
    }

    it.each([undefined, 9999])('is judged by its foreign keys, with the id %p', async (id) => {
      const card = await unsaved(id);
      const both = (author) => boards.viewing({ ...ON_BOARD, author: { id: author } });
      expect(await (await boards.viewing(ON_BOARD)).allows('view', card)).toBe(true);
      expect(await (await both(AUTHOR.id)).allows('view', card)).toBe(true);
      expect(await (await both(AUTHOR.id + 1)).allows('view', card)).toBe(false);
    });

    it.each([undefined, 9999])('is an error if a column is missing, with the id %p', async (id) => {
      const gate = await boards.viewing(Where.not({ isSecret: true }));
      const card = await unsaved(id);
      without(card, 'isSecret');
      expect(await configError(gate.allows('view', card))).toMatch(
        /^CardPolicy.view: 'isSecret' is not loaded, and this \w+ has no row to ask/,
      );
    });
  });
}
