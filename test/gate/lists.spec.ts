import { jest } from '@jest/globals';
import { AllowGuests, Decision, defineModel, Policy } from 'nestjs-authz';
import { In } from 'typeorm';
import { alice, configError, gateWith, nextTurn, rejection } from './support.js';

class Post {
  constructor(
    readonly id = 0,
    readonly authorId = 'alice',
  ) {}
}

/** Checks for `user`, under a policy for Post that has these methods. */
async function checksWith(methods, options = {}, user = alice) {
  @Policy(Post)
  class PostPolicy {}
  Object.assign(PostPolicy.prototype, methods);
  return (await gateWith({ policies: [PostPolicy], ...options })).forUser(user);
}

const ownsPost = (user, post) => post.authorId === user.id;

describe('scope', () => {
  it("gives the policy's filter for the user and any further arguments", async () => {
    const checks = await checksWith({ scope: async (user, tag) => ({ authorId: user.id, tag }) });
    expect(await checks.scope(Post, 'news')).toEqual({ authorId: 'alice', tag: 'news' });
    expect(await checks.scope(class Article extends Post {}, 'a')).toMatchObject({ tag: 'a' });
  });

  it.each([
    [{}],
    [[{ a: 1 }, { b: null }]],
    [{ id: { in: [] } }],
    [{ id: { $in: [] } }],
    [{ id: In([]) }],
    [(query) => query],
  ])('hands over %p untouched', async (filter) => {
    expect(await (await checksWith({ scope: () => filter })).scope(Post)).toBe(filter);
  });

  it.each([undefined, null, true, false, 'id = 1', Decision.allow()])(
    'is an error when the method returns %p',
    async (filter) => {
      const checks = await checksWith({ scope: () => filter });
      expect(await configError(checks.scope(Post))).toMatch(
        /^PostPolicy\.scope returned no filter/,
      );
    },
  );

  it.each([
    [{ teamId: undefined }, 'filter.teamId is undefined'],
    [{ OR: [{ team: { id: undefined } }] }, 'filter.OR.0.team.id is undefined'],
    [{ team: {} }, 'filter.team is an empty object'],
    [[{ a: 1 }, {}], 'filter.1 is an empty object'],
    [[], 'filter is an empty array'],
    [{ [Symbol('or')]: [] }, 'filter.Symbol(or) is an empty array'],
  ])('is an error for %p, which an ORM would widen', async (filter, fault) => {
    const checks = await checksWith({ scope: () => filter });
    expect(await configError(checks.scope(Post))).toContain(`would list too much: ${fault}`);
  });

  it('is an error without a scope method, a policy or a model', async () => {
    const checks = await checksWith({}, { gates: { scope: () => true } });
    expect(await configError(checks.scope(Post))).toContain('PostPolicy has no scope() method');
    expect(await configError(checks.scope(class Tag {}))).toContain('it has no policy');
    expect(await configError(checks.scope(undefined))).toContain('got no class or model token');
  });

  it('refuses with the denial that the method returns', async () => {
    const checks = await checksWith({ scope: () => Decision.deny('Suspended.') });
    expect((await rejection(checks.scope(Post))).getResponse()).toMatchObject({
      statusCode: 403,
      message: 'Suspended.',
    });
  });

  it('is not widened by a hook that allows', async () => {
    const methods = { before: () => true, scope: () => ({ id: 1 }) };
    const checks = await checksWith(methods, { before: [() => true] });
    expect(await checks.scope(Post)).toEqual({ id: 1 });
  });

  it('refuses a guest with 401, whatever the default denial', async () => {
    const options = { defaultDenial: Decision.denyAsNotFound() };
    const checks = await checksWith({ scope: () => ({}) }, options, null);
    expect((await rejection(checks.scope(Post))).getStatus()).toBe(401);
  });

  it('admits a guest when marked, also for a model token', async () => {
    const Note = defineModel('Note');
    @Policy(Note)
    class NotePolicy {
      @AllowGuests() scope(user) {
        return { published: user === null };
      }
    }
    const gate = await gateWith({ policies: [NotePolicy] });
    expect(await gate.forUser(null).scope(Note)).toEqual({ published: true });
  });
});

describe('filter', () => {
  const posts = Array.from({ length: 30 }, (_, id) => new Post(id, id % 3 ? 'bob' : 'alice'));

  it('keeps the order, though checks end out of order, with 8 running at most', async () => {
    let [running, peak] = [0, 0];
    const view = async (user, post) => {
      peak = Math.max(peak, ++running);
      for (let turn = post.id % 7; turn < 7; turn++) await nextTurn();
      running--;
      return ownsPost(user, post);
    };
    const kept = await (await checksWith({ view })).filter('view', posts);
    expect(kept.map(({ id }) => id)).toEqual([0, 3, 6, 9, 12, 15, 18, 21, 24, 27]);
    expect(peak).toBe(8);
  });

  it('takes any iterable, and goes through hooks and gates', async () => {
    const before = [(_user, _ability, post) => post.id === 1 || null];
    const checks = await checksWith({}, { before, gates: { read: ownsPost } });
    expect(await checks.filter('read', new Set(posts.slice(0, 3)))).toEqual(posts.slice(0, 2));
  });

  it('gives a guest nothing', async () => {
    const checks = await checksWith({ view: () => true }, {}, null);
    expect(await checks.filter('view', posts)).toEqual([]);
  });

  it('rejects when a check fails, and starts no more', async () => {
    const view = jest.fn(async (_user, post: Post) => {
      if (post.id === 0) throw new Error('Database down');
      await nextTurn();
      return true;
    });
    await expect((await checksWith({ view })).filter('view', posts)).rejects.toThrow('down');
    await nextTurn();
    await nextTurn();
    expect(view).toHaveBeenCalledTimes(8);
  });

  it('reports a misspelt ability even for an empty list', async () => {
    const checks = await checksWith({ view: ownsPost });
    expect(await checks.filter('view', [])).toEqual([]);
    expect(await configError(checks.filter('veiw', []))).toMatch(/Did you mean 'view'/);
  });

  it('is an error for a row with no policy', async () => {
    const checks = await checksWith({ view: () => true });
    expect(await configError(checks.filter('view', [new Post(), {}]))).toMatch(/a plain object/);
  });
});

describe('abilities', () => {
  const helper = jest.fn(() => true);
  const methods = { view: () => true, forceDelete: ownsPost, create: () => null, helper };

  it('answers exactly the names given, on a record or a model', async () => {
    const checks = await checksWith(methods);
    expect(await checks.abilities(new Post(1, 'bob'), ['view', 'force-delete'])).toStrictEqual({
      view: true,
      'force-delete': false,
    });
    expect(await checks.abilities(Post, ['create'])).toStrictEqual({ create: false });
    expect(helper).not.toHaveBeenCalled();
  });

  it('answers false to a guest', async () => {
    const checks = await checksWith(methods, {}, null);
    expect(await checks.abilities(new Post(), ['view'])).toEqual({ view: false });
  });

  it('needs known names', async () => {
    const checks = await checksWith(methods);
    expect(await configError(checks.abilities(Post, undefined))).toMatch(/or no list/);
    expect(await configError(checks.abilities(Post, ['veiw']))).toMatch(/Did you mean 'view'/);
  });
});
