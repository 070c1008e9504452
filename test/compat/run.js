// Installs the packed package into applications outside the checkout and tests it there.
//   npm run test:compat -- [--keep] [--jobs <n>] [--tarball <file>] [package] [<case> ...]
import assert from 'node:assert/strict';
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { parseArgs } from 'node:util';
import { HAS_MONGODB, SOURCES } from './application.js';
import { CASES } from './cases.js';
import { installTools } from './installers.js';
import { checkPeerRanges } from './peer-ranges.js';
import { CHECKOUT, checkoutTool, run } from './shell.js';
import { stepsOf } from './steps.js';

const NAMES = [...Object.keys(CASES), 'package'];

const { values: options, positionals } = parseArgs({
  allowPositionals: true,
  options: { keep: { type: 'boolean' }, jobs: { type: 'string' }, tarball: { type: 'string' } },
});
const names = positionals.length > 0 ? [...new Set(positionals)] : NAMES;
const unknown = names.filter((name) => !NAMES.includes(name));
if (unknown.length > 0) {
  console.error(`There is no case ${unknown.join(', ')}. The cases are ${NAMES.join(', ')}.`);
  process.exit(2);
}

const jobs = Number(options.jobs ?? availableParallelism());
assert(Number.isInteger(jobs) && jobs > 0, '--jobs takes a whole number above zero.');

if (!HAS_MONGODB) {
  assert(!process.env.AUTHZ_TEST_EVERY_ENGINE, 'AUTHZ_TEST_MONGODB_URL is not set.');
  console.log("Without AUTHZ_TEST_MONGODB_URL, Mongoose's spec is skipped.");
}

const root = mkdtempSync(join(tmpdir(), 'authz-compat-'));

async function pack() {
  await run(CHECKOUT, ['npm', 'pack', '--pack-destination', root]);
  const name = readdirSync(root).find((each) => each.endsWith('.tgz'));
  return join(root, name);
}

function checkEverySpecRuns() {
  const isInSomeCase = (name) => Object.values(CASES).some(({ packages }) => name in packages);
  const idle = SOURCES.filter(({ needs }) => needs && !isInSomeCase(needs)).map(({ path }) => path);
  assert(idle.length === 0, `No case has the package that is needed by: ${idle.join(', ')}.`);
}

function packageSteps(tarball) {
  const check = async (tool, ...args) => void (await run(root, [checkoutTool(tool), ...args]));
  return [
    ['publint', () => check('publint', 'run', tarball, '--strict')],
    ['attw', () => check('attw', tarball)],
    ['peer ranges', checkPeerRanges],
    ['every spec runs', checkEverySpecRuns],
  ];
}

async function passes(name, steps) {
  const lines = [`\n${name}`];
  let hasPassed = true;
  for (const [title, step] of steps) {
    const start = Date.now();
    try {
      const note = await step();
      const seconds = Math.round((Date.now() - start) / 1000);
      lines.push(`  ok    ${title} (${seconds} s)${note ? `: ${note}` : ''}`);
    } catch (error) {
      lines.push(`  FAIL  ${title}\n${error.message.replace(/^/gm, '        ')}`);
      hasPassed = false;
      if (title === 'install') break;
    }
  }
  console.log(lines.join('\n'));
  return hasPassed;
}

try {
  const tarball = options.tarball ? resolve(options.tarball) : await pack();
  const gitUrl = `git+${pathToFileURL(join(CHECKOUT, '.git'))}`;
  const tools = names.some((name) => name in CASES) && (await installTools(join(root, 'tools')));
  const stepsFor = (name) => {
    if (name === 'package') return packageSteps(tarball);
    const source = CASES[name].isFromGit ? gitUrl : tarball;
    return stepsOf({ ...CASES[name], folder: join(root, name), source }, tools);
  };

  const [queue, failed] = [names.values(), []];
  const work = async () => {
    for (const name of queue) if (!(await passes(name, stepsFor(name)))) failed.push(name);
  };
  await Promise.all(Array.from({ length: jobs }, work));
  console.log(`\nCompatibility: ${names.length - failed.length} of ${names.length} cases passed.`);
  if (failed.length > 0) console.log(`Failed: ${failed.join(', ')}`);
  process.exitCode = failed.length > 0 ? 1 : 0;
} finally {
  if (options.keep) console.log(`The applications are in ${root}`);
  else rmSync(root, { recursive: true, force: true });
}
