import { of } from 'rxjs';
import { alice, bob, configError, gateWith, nextTurn } from './support.js';

async function start(options = {}) {
  let loads = 0;
  const count = (key: unknown = 'key') => gate.memo(key as string, async () => ++loads);
  const gates = { count: async () => (await count()) > 0 };
  const gate = await gateWith({ gates, ...options });
  return { gate, count, loads: () => loads };
}

describe('gate.memo', () => {
  it('loads once for concurrent checks, and again in the next call', async () => {
    const { gate, count, loads } = await start();
    const call = () => Promise.all([gate.allows('count'), gate.allows('count'), count()]);
    await gate.runAs(alice, call);
    expect(loads()).toBe(1);
    await gate.runAs(alice, call);
    expect(loads()).toBe(2);
  });

  it('keeps apart keys that only look alike', async () => {
    const { gate, count } = await start();
    const keys = ['1', ['1'], [1], [1n], ['a,b'], ['a', 'b'], [null], ['null'], [true], ['true']];
    keys.push('[null]', '[["number","1"]]', [''], ['', ''], '');
    await gate.runAs(alice, async () => {
      const first = await Promise.all(keys.map(count));
      expect(new Set(first).size).toBe(keys.length);
      expect(await Promise.all(structuredClone(keys).map(count))).toEqual(first);
    });
  });

  it.each([
    [['role', undefined], 'Part 2 of the key of gate.memo() is undefined'],
    [new Array(1), 'is undefined'],
    [[NaN], 'is NaN'],
    [[{ id: 1 }], 'is of type object'],
    [[], 'got no key'],
    [7, 'got no key'],
  ])('refuses the key %p', async (key, message) => {
    expect(await configError((await start()).count(key))).toContain(message);
  });

  it('shares no entry between users', async () => {
    const { gate, loads } = await start();
    await gate.runAs(alice, async () => {
      for (const user of [alice, bob, { ...alice }, bob]) await gate.forUser(user).allows('count');
      await gate.allows('count');
    });
    expect(loads()).toBe(3);
  });

  it('keeps no failure, and keeps an empty answer', async () => {
    const { gate } = await start();
    await gate.runAs(alice, async () => {
      const fail = () => {
        throw new Error('Down');
      };
      await expect(gate.memo('key', fail)).rejects.toThrow('Down');
      expect(await gate.memo('key', () => of(undefined))).toBeUndefined();
      expect(await gate.memo('key', fail)).toBeUndefined();
    });
  });

  it('forgets, in the surrounding call too, and what is still loading', async () => {
    const { gate, count } = await start();
    await gate.runAs(alice, async () => {
      const loading = count();
      gate.forget();
      expect([await loading, await count(), await count()]).toEqual([1, 2, 2]);
      gate.runAs(bob, () => gate.forget());
      expect(await count()).toBe(3);
    });
  });

  it('keeps nothing for a callback that outlives the call', async () => {
    const { gate, count } = await start();
    let late;
    const twice = () => (late = nextTurn().then(async () => [await count(), await count()]));
    await gate.runAs(alice, async () => void (await count(), twice()));
    expect(await late).toEqual([2, 3]);
    gate.runAs(alice, () => void twice());
    expect(await late).toEqual([4, 5]);
  });

  it.each([true, false])('just loads with no call, with ambientUser %p', async (ambientUser) => {
    const { gate, count, loads } = await start({ ambientUser });
    await Promise.all([count(), count(), gate.forUser(alice).all(['count', 'count'])]);
    gate.forget();
    expect(loads()).toBe(4);
  });

  it('leaves what runAs returns as it is, if that is no plain promise', async () => {
    const { gate } = await start();
    const job = Object.assign(Promise.resolve(), { cancel() {} });
    expect(gate.runAs(alice, () => job)).toBe(job);
  });
});
