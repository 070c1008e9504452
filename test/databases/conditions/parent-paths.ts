import { Binder } from 'nestjs-authz';
import { startApp, startUpError } from '../../support/applications.js';
import { controllerFor, MISS, withIds } from '../support/routes.js';
import { ROWS } from './boards.js';

export function parentPaths(boards) {
  const setup = (belongsTo, providers = []) => ({
    controllers: [
      controllerFor({
        '/:person/:card': {
          person: boards.models.Person,
          card: [boards.models.Card, { belongsTo }],
        },
      }),
    ],
    providers: [...boards.layer.providers, ...providers],
    authz: boards.authz({}),
  });
  const isLive = (id) => ROWS.Person.some((person) => person.id === id && !person.deletedAt);

  /** Asks for one card of each board under its lead, and under someone else. */
  async function expectHeldToLeads(app) {
    const found = [];
    for (const board of ROWS.Board.filter(({ leadId }) => isLive(leadId))) {
      const card = ROWS.Card.find(({ boardId }) => boardId === board.id);
      const stranger = ROWS.Person.find(({ id }) => isLive(id) && id !== board.leadId);
      found.push(await app.id(`/${board.leadId}/${card.id}`));
      expect(found.at(-1)).toBe(board.deletedAt ? MISS : card.id);
      expect(await app.id(`/${stranger.id}/${card.id}`)).toBe(MISS);
    }
    expect(found).toContain(MISS);
    expect(found.some((id) => id !== MISS)).toBe(true);
  }

  it.each(['board.lead', 'board.leadId'])(
    '%s holds a card to its grandparent, past no deleted step',
    async (path) => {
      await expectHeldToLeads(withIds(await startApp(setup(path))));
    },
  );

  it('holds a card that a binder found', async () => {
    const cards = await boards.records('Card');
    @Binder(boards.models.Card)
    class CardBinder {
      resolveRouteBinding(key) {
        return cards.find(({ id }) => `${id}` === key);
      }
    }
    await expectHeldToLeads(withIds(await startApp(setup('board.lead', [CardBinder]))));
  });

  it.each([
    ['board.laed', "Did you mean 'lead'?"],
    ['watchers.boss', "passes through 'watchers', a to-many relation"],
    ['board.cards', "passes through 'cards', a to-many relation"],
    ['parent.board', /leads from \w+ to \w+, but the parent is/],
  ])('does not start with %s', async (path, message) => {
    expect(await startUpError(setup(path))).toMatch(message);
  });
}
