// Loads the built package on loopback, with users, tokens and tenants interleaved, slow and failing
// rules, clients that hang up and a database that dies.
//   npm run soak -- [--requests 75000] [--seed 1] [express] [fastify]
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { parseArgs } from 'node:util';
import { Load } from './load.js';

const PLATFORMS = ['express', 'fastify'];
const ROUNDS = 20;
const [KILL_ROUND, RESTART_ROUND] = [4, 6];
// By then every path is compiled, those of the outage too.
const WARM_ROUND = 8;
const ALLOWED_GROWTH = 2 ** 20;
const TIME_LIMIT_MS = 20 * 60_000;

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    requests: { type: 'string', default: '75000' },
    seed: { type: 'string', default: '1' },
  },
});
const [requests, seed] = [Number(values.requests), Number(values.seed)];
const isValid =
  Number.isInteger(seed) &&
  requests >= 10_000 &&
  requests <= 1_000_000 &&
  positionals.every((name) => PLATFORMS.includes(name));
if (!isValid) {
  console.error('Usage: soak [--requests 10000..1000000] [--seed <integer>] [express] [fastify]');
  process.exit(2);
}

// The children exit when this process does.
function abort(reason) {
  console.error(`Soak: failed. ${reason}`);
  process.exit(1);
}

async function startChild(file, ...args) {
  const child = fork(new URL(file, import.meta.url), args, { execArgv: ['--expose-gc'] });
  child.on('exit', (code, signal) => child.killed || abort(`${file} ended (${code ?? signal}).`));
  const [{ port }] = await once(child, 'message');
  return {
    port,
    async inspect() {
      child.send('inspect');
      return (await once(child, 'message'))[0];
    },
    async kill() {
      child.kill('SIGKILL');
      await once(child, 'exit');
    },
  };
}

async function soak(platform) {
  let database = await startChild('database.js', 0);
  const server = await startChild('server.js', platform, database.port);
  const load = new Load(server.port, seed);
  const interruptions = {
    async [KILL_ROUND]() {
      load.database = 'changing';
      await database.kill();
      load.database = 'down';
    },
    async [RESTART_ROUND]() {
      load.database = 'changing';
      database = await startChild('database.js', database.port);
      load.databaseCalls.up = 0;
      load.database = 'up';
    },
  };

  const start = Date.now();
  const inspections = [];
  for (let round = 1; round <= ROUNDS; round++) {
    await load.send(Math.ceil(requests / ROUNDS), interruptions[round]);
    if (round >= WARM_ROUND) inspections.push(await server.inspect());
  }
  load.close();
  await Promise.all([server.kill(), database.kill()]);
  return report(platform, load, inspections, Math.round((Date.now() - start) / 1000));
}

function report(platform, { faults, outcomes, databaseCalls }, inspections, seconds) {
  for (const [kind, { example, count }] of Object.entries(inspections.at(-1).faults)) {
    faults.add(`${kind}, seen in the server`, example, count);
  }
  const heaps = inspections.map(({ heap }) => heap);
  const mebibytes = (bytes) => (bytes / 2 ** 20).toFixed(2);
  // The least of three, so that a passing buffer neither hides a leak nor feigns one.
  const [early, late] = [Math.min(...heaps.slice(0, 3)), Math.min(...heaps.slice(-3))];
  if (late - early > ALLOWED_GROWTH) faults.add('heap growth', heaps.map(mebibytes).join(' '));
  const exercised = { ...outcomes, ...databaseCalls };
  for (const kind of [200, 201, 401, 403, 404, 500, 'hung up', 'down', 'up']) {
    if (!exercised[kind]) faults.add('not exercised', kind);
  }

  const total = Object.values(outcomes).reduce((sum, count) => sum + count);
  const answers = Object.entries(outcomes).map(([status, count]) => `${status}: ${count}`);
  console.log(`${platform}: ${total} requests in ${seconds} s, seed ${seed}`);
  console.log(`  answers   ${answers.join(', ')}`);
  console.log(`  database  ${databaseCalls.down} calls while down, ${databaseCalls.up} after it`);
  console.log(`  heap      ${mebibytes(early)} MiB once warm, ${mebibytes(late)} MiB at the end`);
  const found = Object.entries(faults.kinds);
  for (const [kind, { count, example }] of found) {
    console.log(`  FAIL      ${kind} (${count}): ${example}`);
  }
  return found.length === 0;
}

setTimeout(() => abort('It ran out of time.'), TIME_LIMIT_MS).unref();
let hasPassed = true;
for (const platform of positionals.length > 0 ? positionals : PLATFORMS) {
  if (!(await soak(platform))) hasPassed = false;
}
console.log(`Soak: ${hasPassed ? 'passed' : 'failed'}.`);
process.exitCode = hasPassed ? 0 : 1;
