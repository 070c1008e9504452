import { createRequire } from 'node:module';
import { AuthorizationException, Decision, Policy } from 'nestjs-authz';
import { EMPTY, of, throwError } from 'rxjs';
import { alice, configError, gateWith, rejection } from './support.js';

// A bundle of its own, whose Observable is another class.
const otherRxjs = createRequire(import.meta.url)(
  '../../node_modules/rxjs/dist/bundles/rxjs.umd.js',
);

class Post {}

const checksWith = async (authz) => (await gateWith(authz)).forUser(alice);

describe('an Observable as an answer', () => {
  it.each([
    ['true', () => of(true), true],
    ['false', () => of(false), false],
    ['its last value', () => of(true, false), false],
    ['a Decision', () => of(Decision.allow()), true],
    ['nothing', () => EMPTY, false],
    ['what a promise leads to', async () => of(true), true],
    ['what an inner one gives', () => of(of(true)), true],
    ['the value of another copy of RxJS', () => otherRxjs.of(true), true],
    ['a thrown denial', () => throwError(() => new AuthorizationException()), false],
  ])('gives %s', async (_, answer, allowed) => {
    @Policy(Post)
    class PostPolicy {
      view() {
        return answer();
      }
    }
    const silent = { open: () => null };
    const asked = [
      (await checksWith({ gates: { open: answer } })).allows('open'),
      (await checksWith({ gates: silent, before: [answer] })).allows('open'),
      (await checksWith({ gates: silent, after: [answer] })).allows('open'),
      (await checksWith({ policies: [PostPolicy] })).allows('view', new Post()),
    ];
    expect(await Promise.all(asked)).toEqual([allowed, allowed, allowed, allowed]);
  });

  it('decides allowIf and denyIf, and never allows when empty', async () => {
    const checks = await checksWith({});
    await checks.allowIf(of(true));
    await checks.denyIf(() => of(false));
    expect(await rejection(checks.allowIf(EMPTY))).toBeInstanceOf(AuthorizationException);
    expect(await rejection(checks.denyIf(of(true)))).toBeInstanceOf(AuthorizationException);
    expect(await configError(checks.denyIf(EMPTY))).toMatch(/^denyIf got/);
  });

  it("gives a list's filter", async () => {
    @Policy(Post)
    class PostPolicy {
      scope(_user, teamId) {
        return teamId ? of({ teamId }) : EMPTY;
      }
    }
    const checks = await checksWith({ policies: [PostPolicy] });
    expect(await checks.scope(Post, Promise.resolve(7))).toEqual({ teamId: 7 });
    expect(await configError(checks.scope(Post))).toMatch(/returned no filter/);
  });
});

describe('an Observable that is handed to Gate', () => {
  const gates = { move: (_user, post, target) => !post.locked && !target?.locked };

  it('is no user', async () => {
    const gate = await gateWith({ gates });
    const message = /^An Observable was given as the user/;
    expect(await configError(gate.forUser(of(null)).allows('move', {}))).toMatch(message);
    expect(() => gate.runAs(otherRxjs.of(null), () => 1)).toThrow(message);
  });

  it('is no subject', async () => {
    const checks = await checksWith({ gates });
    const message = /^The subject of 'move' is an Observable/;
    expect(await configError(checks.allows('move', of({ locked: true })))).toMatch(message);
    expect(await configError(checks.filter('move', [of({ locked: true })]))).toMatch(message);
  });

  it.each([of, (value) => Promise.resolve(value)])(
    'gives its value as a later argument, as a promise does',
    async (wrap) => {
      const checks = await checksWith({ gates });
      expect(await checks.allows('move', {}, wrap({ locked: false }))).toBe(true);
      expect(await checks.allows('move', {}, wrap({ locked: true }))).toBe(false);
      expect(await checks.any(['move'], {}, wrap({ locked: true }))).toBe(false);
      const error = await rejection(checks.authorize('move', {}, wrap({ locked: true })));
      expect(error.getStatus()).toBe(403);
    },
  );

  it('must have a value as a later argument', async () => {
    const checks = await checksWith({ gates });
    expect(await configError(checks.allows('move', {}, EMPTY))).toMatch(/without a value/);
  });

  it('is not confused with a user that can subscribe, or a mock that can do anything', async () => {
    const gate = await gateWith({ gates });
    const mock = new Proxy({}, { get: (_, name) => (name === 'then' ? undefined : () => {}) });
    for (const user of [{ subscribe() {} }, mock]) {
      expect(await gate.forUser(user).allows('move', {})).toBe(true);
    }
  });
});
