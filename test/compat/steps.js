// What is done in each application, in order. A step throws, or returns a note for the report.
import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { fixture, write, writeApplication } from './application.js';
import { OPTIONAL_PEERS } from './peer-ranges.js';
import { CHECKOUT, checkoutTool, npmInstall, run } from './shell.js';

function compilerOf({ packages, template }) {
  if (packages.typescript) return ['tsc'];
  // The checkout has TypeScript 6, and an older template counts on the defaults of 5.
  const asVersion5 = '--ignoreDeprecations 6.0 --types jest,node --strict false --rootDir src';
  return [checkoutTool('tsc'), ...(template < 12 ? asVersion5.split(' ') : [])];
}

function install(app) {
  writeApplication(app.folder, app);
  const gitUrl = `git+${pathToFileURL(join(CHECKOUT, '.git'))}`;
  npmInstall(app.folder, app.isFromGit ? gitUrl : app.tarball);
  if (!app.hasNoOptionalPeer) return;
  const present = OPTIONAL_PEERS.filter((name) =>
    existsSync(join(app.folder, 'node_modules', name)),
  );
  assert.deepEqual(present, [], 'An optional peer was installed.');
}

function generate({ folder, packages }) {
  const command = ['nest', 'g', '-c', 'nestjs-authz', 'policy', 'Keyboard'];
  if (packages.prettier) write(folder, '.prettierrc', { semi: false });
  run(folder, packages.prettier ? [...command, '--format'] : command);
  const read = (path) => readFileSync(join(folder, 'src', path), 'utf8');
  assert.match(read('app.module.ts'), /providers: \[PostsService, KeyboardPolicy\]/);
  assert.match(read('keyboard/keyboard.policy.spec.ts'), /denies view/);
  assert.match(
    read('keyboard/keyboard.policy.ts'),
    packages.prettier ? /return false\n/ : /return false;\n/,
  );
}

// One run shows that everything else compiles, our declaration files included.
function checkTypes(app) {
  write(app.folder, 'src/misspelt.ts', fixture('misspelt.ts'));
  const flags = ['--noEmit', '--incremental', 'false', '--skipLibCheck', 'false'];
  const output = run(app.folder, [...compilerOf(app), ...flags], { status: 'any' });
  rmSync(join(app.folder, 'src/misspelt.ts'));
  const errors = output.match(/^(src\/|node_modules\/nestjs-authz\/|tsconfig|error).*/gm) ?? [];
  const places = errors.map((line) => /^src\/misspelt\.ts\((\d+),/.exec(line)?.[1] ?? line);
  assert.deepEqual(places, ['5', '6']);
  assert.match(output, /"publsh"[^]*"athor"/);
}

function build(app) {
  const withoutCli = [...compilerOf(app), '-p', 'tsconfig.build.json'];
  run(app.folder, app.packages['@nestjs/cli'] ? ['nest', 'build'] : withoutCli);
}

function listRoutes({ folder }, nodeFolder) {
  const command = ['npx', '--no', 'nestjs-authz', 'routes', 'dist/app.module.js', '--json'];
  const routes = JSON.parse(run(folder, command, { nodeFolder }));
  assert.deepEqual(routes.map(({ path, status }) => `${path} ${status}`).sort(), [
    '/posts/:post checked',
    '/posts/:post/auth-below checked',
    '/posts/:post/preview unchecked',
  ]);
}

function test({ folder, runner }, nodeFolder) {
  const command =
    runner === 'vitest'
      ? ['vitest', 'run', '--no-file-parallelism', '--reporter=default', '--reporter=json']
      : ['jest', '--runInBand', '--json'];
  run(folder, [...command, '--testTimeout=60000', '--outputFile=results.json'], { nodeFolder });
  const results = JSON.parse(readFileSync(join(folder, 'results.json'), 'utf8'));
  const stems = (paths) =>
    paths.flatMap((path) => /^(.*)\.(e2e-)?spec\.[jt]s$/.exec(basename(path))?.[1] ?? []).sort();
  const ran = stems(results.testResults.map(({ name }) => name));
  assert.deepEqual(ran, stems(readdirSync(join(folder, 'src'), { recursive: true })));
  assert.equal(results.numPassedTests, results.numTotalTests);
  return `${results.numPassedTests} tests: ${ran.join(', ')}`;
}

/** `nodes` maps each version of Node to the folder of its binary. */
export function stepsOf(app, nodes) {
  return [
    ['install', () => install(app)],
    ...(app.packages['@nestjs/cli'] ? [['generator', () => generate(app)]] : []),
    ['types', () => checkTypes(app)],
    ['build', () => build(app)],
    ...Object.entries(nodes).flatMap(([version, nodeFolder]) => [
      [`routes command, Node ${version}`, () => listRoutes(app, nodeFolder)],
      [`${app.runner}, Node ${version}`, () => test(app, nodeFolder)],
    ]),
  ];
}
