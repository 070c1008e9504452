import { jest } from '@jest/globals';
import { ForbiddenException } from '@nestjs/common';
import { AuthorizationException, Decision, Policy } from 'nestjs-authz';
import { alice, configError, gateWith, rejection } from './support.js';

class Post {}

describe.each([
  ['plain', (rule) => rule],
  ['async', (rule) => async () => rule()],
  ['thenable', (rule) => () => ({ then: (resolve) => resolve(rule()) })],
])("a %s rule's answer", (_, deliver) => {
  const inspect = async (rule, options = {}) => {
    const gate = await gateWith({ gates: { deploy: deliver(rule) }, ...options });
    return gate.forUser(alice).inspect('deploy');
  };

  it('allows with true', async () => {
    expect(await inspect(() => true)).toMatchObject({ allowed: true, rule: 'gate:deploy' });
  });

  it.each([false, 0, '', NaN])('denies with %p, and a later hook cannot allow', async (answer) => {
    const decision = await inspect(() => answer, { after: [() => true] });
    expect(decision).toMatchObject({ allowed: false, rule: 'gate:deploy' });
  });

  it.each([null, undefined])('is no opinion with %p', async (answer) => {
    expect(await inspect(() => answer)).toMatchObject({ allowed: false, rule: undefined });
    expect((await inspect(() => answer, { after: [() => true] })).allowed).toBe(true);
  });

  it.each([[1], ['false'], [[]], [{ allowed: true }], [() => true]])(
    'is an error with %p',
    async (answer) => {
      expect(await configError(inspect(() => answer))).toBe(
        `gate:deploy answered with a value of type ${typeof answer}. Return true, false, a Decision, or nothing.`,
      );
    },
  );

  it('is a final denial when it throws an AuthorizationException', async () => {
    const after = jest.fn(() => true);
    const rule = () => {
      throw new AuthorizationException('Closed.');
    };
    const decision = await inspect(rule, { after: [after] });
    expect(decision).toMatchObject({ allowed: false, message: 'Closed.', rule: 'gate:deploy' });
    expect(after).not.toHaveBeenCalled();
  });

  it.each([new Error('Database down'), new ForbiddenException()])('passes on %p', async (error) => {
    const rule = () => {
      throw error;
    };
    expect(await rejection(inspect(rule, { after: [() => true] }))).toBe(error);
  });

  it.each([
    [false, 404],
    [null, 404],
    [Decision.deny(), undefined],
  ])('takes the default denial only for false or no answer: %j', async (answer, status) => {
    const decision = await inspect(() => answer, { defaultDenial: Decision.denyAsNotFound() });
    expect(decision).toMatchObject({ allowed: false, status });
  });
});

describe('a faulty answer', () => {
  it('names the policy method', async () => {
    @Policy(Post)
    class PostPolicy {
      view(user) {
        return user.id;
      }
    }
    const gate = await gateWith({ policies: [PostPolicy] });
    expect(await configError(gate.forUser(alice).allows('view', new Post()))).toMatch(
      /^PostPolicy\.view answered with a value of type string/,
    );
  });

  it('shows even from an after hook whose answer does not count', async () => {
    const gate = await gateWith({ gates: { deploy: () => true }, after: [() => 1] });
    expect(await configError(gate.forUser(alice).allows('deploy'))).toMatch(/^after:1 answered/);
  });
});

describe('all, any and none', () => {
  const start = async () => {
    const calls = [];
    const rule =
      (name, answer) =>
      async (_user, ...args) => {
        calls.push([name, ...args].join());
        return answer;
      };
    const gate = await gateWith({ gates: { yes: rule('yes', true), no: rule('no', false) } });
    return { calls, checks: gate.forUser(alice) };
  };

  it.each([
    [['yes'], true, true, false],
    [['no'], false, false, true],
    [['yes', 'no'], false, true, false],
    [['no', 'yes'], false, true, false],
  ])('answer for %j', async (names, all, any, none) => {
    const { checks } = await start();
    expect(await checks.all(names)).toBe(all);
    expect(await checks.any(names)).toBe(any);
    expect(await checks.none(names)).toBe(none);
  });

  it('pass the arguments on, and stop once the answer is known', async () => {
    const { calls, checks } = await start();
    await checks.any(['no', 'yes', 'no'], 'a', 'b');
    await checks.all(['no', 'yes']);
    expect(calls).toEqual(['no,a,b', 'yes,a,b', 'no']);
  });

  it.each(['all', 'any', 'none'])('%s refuses an empty list, a string and a typo', async (verb) => {
    const { calls, checks } = await start();
    expect(await configError(checks[verb]([]))).toMatch(/empty list of abilities/);
    expect(await configError(checks[verb]('yes'))).toMatch(/or no list/);
    expect(await configError(checks[verb](['yes', 'no', 'yess']))).toMatch(/Did you mean 'yes'/);
    expect(calls).toEqual([]);
  });

  it('agree with allows and denies', async () => {
    const { checks } = await start();
    expect([await checks.allows('yes'), await checks.denies('yes')]).toEqual([true, false]);
    expect([await checks.allows('no'), await checks.denies('no')]).toEqual([false, true]);
  });
});
