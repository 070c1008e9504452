import { jest } from '@jest/globals';
import { Injectable } from '@nestjs/common';
import { Decision, Gate, Policy } from 'nestjs-authz';
import { alice, gateWith } from './support.js';

class Post {}

describe('hooks', () => {
  it('get the user, the ability, the decision so far and the arguments', async () => {
    const [before, after, policyBefore] = [jest.fn(), jest.fn(), jest.fn()];
    @Policy(Post)
    class PostPolicy {
      before = policyBefore;
      forceDelete() {
        return Decision.deny('No.');
      }
    }
    const gate = await gateWith({ policies: [PostPolicy], before: [before], after: [after] });
    const post = new Post();
    await gate.forUser(alice).allows('force-delete', post, 1);

    expect(before.mock.calls).toEqual([[alice, 'force-delete', post, 1]]);
    expect(policyBefore.mock.calls).toEqual([[alice, 'force-delete', post, 1]]);
    expect(after.mock.calls).toEqual([[alice, 'force-delete', Decision.deny('No.'), post, 1]]);
  });

  it('give an after hook null while nothing has answered', async () => {
    const after = jest.fn();
    const gate = await gateWith({ gates: { deploy: () => undefined }, after: [after] });
    await gate.forUser(alice).allows('deploy');
    expect(after.mock.calls).toEqual([[alice, 'deploy', null]]);
  });

  it('are named after their function, or else their position', async () => {
    const admins = (user) => user.isAdmin;
    const gate = await gateWith({ gates: { deploy: () => true }, before: [admins, () => false] });
    expect((await gate.forUser({ isAdmin: true }).inspect('deploy')).rule).toBe('before:admins');
    expect((await gate.forUser(alice).inspect('deploy')).rule).toBe('before:2');
  });
});

describe('registration on Gate', () => {
  it('works from a constructor and from onModuleInit, after the options', async () => {
    const calls = [];
    const note = (name) => () => void calls.push(name);
    @Injectable()
    class Rules {
      constructor(private readonly gate: Gate) {
        gate.define('deploy', note('gate')).before(note('constructor'));
      }
      onModuleInit() {
        this.gate.before(note('init')).after(() => true);
      }
    }
    const gate = await gateWith({ before: [note('option')] }, { providers: [Rules] });
    expect(await gate.forUser(alice).allows('deploy')).toBe(true);
    expect(calls).toEqual(['option', 'constructor', 'init', 'gate']);
  });

  it('applies a hook to abilities that were checked before it came', async () => {
    const gate = await gateWith({ gates: { deploy: () => true } });
    expect(await gate.forUser(alice).allows('deploy')).toBe(true);
    gate.before(() => false);
    expect(await gate.forUser(alice).allows('deploy')).toBe(false);
  });

  it('tells which gates exist', async () => {
    const gate = await gateWith({ gates: { deploy: () => true } });
    expect(['deploy', 'other', 'toString'].filter((name) => gate.has(name))).toEqual(['deploy']);
  });

  it('refuses a second gate of one name, and keeps the first', async () => {
    const gate = await gateWith({ gates: { deploy: () => false } });
    expect(() => gate.define('deploy', () => true)).toThrow("The gate 'deploy' is defined twice.");
    expect(await gate.forUser(alice).allows('deploy')).toBe(false);
  });

  it('refuses a rule that is no function', async () => {
    const gate = await gateWith();
    expect(() => gate.define('deploy', true as never)).toThrow('gate:deploy is not a function.');
    expect(() => gate.before(undefined)).toThrow('before:1 is not a function.');
    expect(() => gate.after(null)).toThrow('after:1 is not a function.');
    expect(gate.has('deploy')).toBe(false);
  });
});
