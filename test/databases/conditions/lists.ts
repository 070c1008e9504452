import { Where } from 'nestjs-authz';
import { configError } from '../../gate/support.js';
import { ROWS, watches } from './boards.js';
import { idsOf } from './use-boards.js';

export function lists(boards) {
  async function listed(condition, fields = undefined) {
    const filter = fields && boards.layer.filter('Card', fields);
    const where = await (await boards.viewing(condition)).where('view', boards.models.Card, filter);
    return idsOf(await boards.records('Card', where));
  }
  const cardIds = (test) => idsOf(ROWS.Card.filter(test));

  it("is narrowed by the caller's filter, and never widened", async () => {
    const rule = Where.anyOf({ points: 1 }, { points: 2 });
    const other = ROWS.Card.find(({ points }) => points === 0);
    expect(await listed(rule, { points: 1 })).toEqual(cardIds(({ points }) => points === 1));
    expect(await listed(rule, { points: 0 })).toEqual([]);
    expect(await listed(rule, { id: other.id })).toEqual([]);
    expect(await listed(true, { id: other.id })).toEqual([`${other.id}`]);
    expect(await listed(false, { id: other.id })).toEqual([]);
  });

  it('lets each test of one to-many relation be met by another row', async () => {
    const watchedBy = (id) => ({ watchers: Where.some({ id }) });
    const both = Where.allOf(watchedBy(1), watchedBy(4));
    const hasBoth = (card) => [1, 4].every((id) => watches(card, { id }));
    expect(cardIds(hasBoth)).not.toEqual([]);
    expect(await listed(both)).toEqual(cardIds(hasBoth));
    expect(await listed(Where.not(both))).toEqual(cardIds((card) => !hasBoth(card)));
  });

  it("follows Where.can into the related model's own rule and hooks", async () => {
    const gate = await boards.gate({
      Card: { view: () => ({ board: Where.can('view') }) },
      Board: {
        before: (user) => user.isAdmin || undefined,
        view: (user) => ({ lead: { id: user.id } }),
      },
    });
    const isLive = (name, id) => ROWS[name].some((row) => row.id === id && !row.deletedAt);
    const board = ROWS.Board.find(
      ({ deletedAt, leadId }) => !deletedAt && isLive('Person', leadId),
    );
    const ledBy = (id) => ROWS.Board.filter(({ leadId }) => leadId === id).map((each) => each.id);
    const cards = await boards.records('Card');
    for (const [user, holds] of [
      [
        { id: board.leadId },
        ({ boardId }) => isLive('Board', boardId) && ledBy(board.leadId).includes(boardId),
      ],
      [{ id: 0, isAdmin: true }, ({ boardId }) => isLive('Board', boardId)],
    ]) {
      const where = await gate.forUser(user).where('view', boards.models.Card);
      expect(idsOf(await boards.records('Card', where))).toEqual(cardIds(holds));
      expect(idsOf(await gate.forUser(user).filter('view', cards))).toEqual(cardIds(holds));
    }
  });

  it.each([
    [{ titel: 'bug' }, /'titel' is no field or relation of \w+\. Did you mean 'title'\?/],
    [{ board: { lead: { name: undefined } } }, /'board.lead.name' is compared with undefined/],
    [{ points: '1' }, /'points' has the type .+, which its operand, a string, does not fit/],
    [
      { title: { not: 'x' } },
      /'title' has the type .+, which its operand, an object, does not fit/,
    ],
    [{ title: Where.lt(1) }, /'title' has the type .+, but Where.lt\(\) is for numbers and dates/],
    [{ price: 1 }, /'price' has the type .+, which conditions cannot compare exactly/],
    [{ board: Where.some(true) }, /'board' is not a to-many relation/],
    [{ watchers: { id: 1 } }, /'watchers' is a to-many relation/],
  ])('refuses %j for the list and the check alike, with no query', async (condition, fault) => {
    const [card] = await boards.records('Card');
    const gate = await boards.viewing(condition);
    expect(await configError(gate.where('view', boards.models.Card))).toMatch(fault);
    expect(await configError(gate.allows('view', card))).toMatch(/^CardPolicy\.view: /);
    expect(boards.queries).toEqual([]);
  });
}
