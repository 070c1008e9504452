// Loads a contender's server on loopback with a fixed number of requests.
import assert from 'node:assert/strict';
import autocannon from 'autocannon';
import { interleave, medianOf, ratioCell, startWorker } from './support.js';

const cpuTime = (worker) => worker.ask('cpu').then(({ user, system }) => user + system);

/** Microseconds for each request: of the server's CPU time, and on the clock. */
async function load(worker, amount) {
  const [cpuBefore, start] = [await cpuTime(worker), performance.now()];
  const headers = { 'x-user': 'owner' };
  const run = autocannon({ url: worker.ready, amount, connections: 32, sampleInt: 10, headers });
  let end;
  run.on('response', () => (end = performance.now()));
  assert.equal((await run)['2xx'], amount);
  return {
    cpu: ((await cpuTime(worker)) - cpuBefore) / amount,
    clock: ((end - start) * 1000) / amount,
  };
}

async function assertAnswers(name, url) {
  const asUser = (user) => fetch(url, { headers: { 'x-user': user } });
  const [owner, stranger] = [await asUser('owner'), await asUser('stranger')];
  assert.deepEqual(
    [name, owner.status, await owner.json(), stranger.status],
    [name, 200, { id: '1', ownerId: 'owner' }, name.startsWith('no check') ? 200 : 403],
  );
}

/** `warmUp` and `amount` count requests: before the first round, and in each. */
export function measureRequests(platform, names, { warmUp, amount, ...turns }) {
  return interleave(names, {
    ...turns,
    async start(name) {
      const worker = await startWorker('server.worker.js', name, platform);
      await assertAnswers(name, worker.ready);
      await load(worker, warmUp);
      return worker;
    },
    measure: (worker) => load(worker, amount),
  });
}

const LABELS = {
  'hand-written': 'a hand-written guard and parameter decorator',
  floor: 'the floor: the same, with a pipe and async context',
  'default options': '`@Can` and `@Bind`',
  'ambientUser: false': 'the same, with `ambientUser: false`',
  'nest-casl': 'nest-casl',
  'no check, no module': 'no check, without the module',
  'no check': 'no check, with the module',
};

const COMPARISONS = {
  'a guarded route, against the floor': ['default options', 'floor'],
  'a guarded route, against the hand-written guard': ['default options', 'hand-written'],
  'the same, with `ambientUser: false`': ['ambientUser: false', 'hand-written'],
  'a guarded route, against nest-casl': ['default options', 'nest-casl'],
  'a route with no check, against no module': ['no check', 'no check, no module'],
};

/** The tables that compare every contender on one platform. */
export async function compareRequests(title, sizes) {
  const samples = await measureRequests(title.toLowerCase(), Object.keys(LABELS), sizes);
  const costs = Object.entries(LABELS).map(([name, label]) => {
    const [cpu, clock] = ['cpu', 'clock'].map((by) => medianOf(samples, (all) => all[name][by]));
    return [label, `${cpu.toFixed(0)} µs, ${Math.round(1e6 / clock).toLocaleString('en')}/s`];
  });
  const speeds = (by) =>
    Object.entries(COMPARISONS).map(([label, [name, other]]) => [
      label,
      ratioCell(samples, (all) => all[other][by] / all[name][by]),
    ]);
  return {
    [`${title}: CPU time of a request, and requests a second`]: Object.fromEntries(costs),
    [`${title}: speed by CPU time`]: Object.fromEntries(speeds('cpu')),
    [`${title}: speed by the clock`]: Object.fromEntries(speeds('clock')),
  };
}
