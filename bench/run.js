// Usage: node bench/run.js [fastify] [express] [decisions] [scale] [start-up] [queries]
import assert from 'node:assert/strict';
import { cpus } from 'node:os';
import autocannon from 'autocannon';
import { queriesPerRecord } from './queries.js';
import { interleave, median, startWorker } from './support.js';

const medianOf = (samples, pick) => median(samples.map(pick));

function printRatio(samples, label, over, under) {
  const ratios = samples.map((sample) => sample[over] / sample[under]).sort((a, b) => a - b);
  const quartile = (share) => ratios[Math.round((ratios.length - 1) * share)].toFixed(2);
  console.log(
    `  ${label}: ${median(ratios).toFixed(2)} (middle half ${quartile(0.25)} to ${quartile(0.75)})`,
  );
}

function printMedians(samples, unit, digits) {
  for (const name of Object.keys(samples[0])) {
    console.log(
      `  ${name}: ${medianOf(samples, (sample) => sample[name]).toFixed(digits)} ${unit}`,
    );
  }
}

async function requestsPerSecond(url, duration) {
  const result = await autocannon({
    url,
    duration,
    connections: 32,
    sampleInt: 50,
    headers: { 'x-user': 'owner' },
  });
  assert.equal(result.non2xx + result.errors, 0);
  return result['2xx'] / ((result.finish - result.start) / 1000);
}

function requests(platform, names) {
  return interleave(names, {
    generations: 5,
    rounds: 16,
    async start(name) {
      const worker = await startWorker('server.worker.js', name, platform);
      const asUser = (user) => fetch(worker.ready, { headers: { 'x-user': user } });
      const [owner, stranger] = [await asUser('owner'), await asUser('stranger')];
      assert.deepEqual(
        [name, owner.status, await owner.json(), stranger.status],
        [name, 200, { id: '1', ownerId: 'owner' }, 403],
      );
      await requestsPerSecond(worker.ready, 3);
      return worker;
    },
    measure: (worker) => requestsPerSecond(worker.ready, 0.25),
  });
}

async function againstPeers(platform) {
  const others = [
    'ambientUser: false',
    'default options',
    'with a pipe',
    'with a pipe and async context',
    'nest-casl',
  ];
  const samples = await requests(platform, ['hand-written', ...others]);
  printMedians(samples, 'requests/s', 0);
  for (const name of others) printRatio(samples, `${name} / hand-written`, name, 'hand-written');
  printRatio(samples, 'default options / nest-casl', 'default options', 'nest-casl');
}

function decisions(names) {
  const start = (name) => startWorker('decision.worker.js', name);
  return interleave(names, {
    generations: 4,
    rounds: 6,
    start,
    measure: (worker) => worker.ask(100),
  });
}

const SECTIONS = {
  fastify: () => againstPeers('fastify'),
  express: () => againstPeers('express'),
  async decisions() {
    const ours = ['default options', 'ambientUser: false', 'the rule alone, in async context'];
    const samples = await decisions([...ours, 'CASL', 'casbin']);
    printMedians(samples, 'µs', 2);
    for (const name of ours) {
      for (const peer of ['CASL', 'casbin'])
        printRatio(samples, `${name}, times faster than ${peer}`, peer, name);
    }
  },
  async scale() {
    const checks = await decisions(['default options', '1,000 policies']);
    printRatio(
      checks,
      'time of a decision, 1,000 policies / 10',
      '1,000 policies',
      'default options',
    );
    const served = await requests('fastify', ['10 routes', '1,000 routes']);
    printRatio(
      served,
      'time of a request, 1,000 policies and routes / 10',
      '10 routes',
      '1,000 routes',
    );
  },
  async 'start-up'() {
    const samples = await interleave(
      ['hand-written 200', 'ours 200', 'hand-written 2000', 'ours 2000'],
      {
        generations: 7,
        rounds: 1,
        start: (name) => startWorker('start-up.worker.js', name),
        measure: (worker) => worker.ready,
      },
    );
    const added = (sample, routes, unit) =>
      sample[`ours ${routes}`][unit] - sample[`hand-written ${routes}`][unit];
    for (const routes of [200, 2000]) {
      const [time, memory] = ['milliseconds', 'megabytes'].map((unit) =>
        medianOf(samples, (sample) => added(sample, routes, unit)),
      );
      console.log(
        `  added for ${routes} routes, each with a policy: ${time.toFixed(0)} ms, ${memory.toFixed(1)} MB`,
      );
    }
    const times = samples.map((sample) => ({
      few: added(sample, 200, 'milliseconds'),
      many: added(sample, 2000, 'milliseconds'),
    }));
    printRatio(times, 'time added, 2,000 / 200', 'many', 'few');
  },
  async queries() {
    for (const checks of [1, 10])
      console.log(`  with ${checks} checks: ${await queriesPerRecord(checks)}`);
  },
};

const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(SECTIONS);
console.log(`Node ${process.versions.node}, ${cpus().length} cores, ${cpus()[0].model}`);
for (const name of chosen) {
  assert(
    Object.hasOwn(SECTIONS, name),
    `Unknown section '${name}'. Known: ${Object.keys(SECTIONS).join(', ')}.`,
  );
  console.log(name);
  await SECTIONS[name]();
}
