// What is done in each application, in order. A step throws, or returns a note for the report.
import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fixture, write, writeApplication } from './application.js';
import { INSTALLERS } from './installers.js';
import { OPTIONAL_PEERS } from './peer-ranges.js';
import { CHECKOUT, checkoutTool, run } from './shell.js';

// The checkout has TypeScript 6, and an older template counts on the defaults of 5.
const AS_VERSION_5 = '--ignoreDeprecations 6.0 --types jest,node --strict false --rootDir src';
const compilerFlags = ({ packages, template }) =>
  packages.typescript || template >= 12 ? [] : AS_VERSION_5.split(' ');

async function install(app, tools) {
  writeApplication(app);
  await INSTALLERS[app.manager ?? 'npm'](app, tools);
  if (!app.hasNoOptionalPeer) return;
  const present = OPTIONAL_PEERS.filter((name) =>
    existsSync(join(app.folder, 'node_modules', name)),
  );
  assert.deepEqual(present, [], 'An optional peer was installed.');
}

/** With the generator that `prisma init` of that version chooses, and none of Prisma's engines. */
async function generatePrismaClient({ folder, packages }) {
  const isVersion6 = packages.prisma.startsWith('6.');
  const settings = isVersion6
    ? 'provider = "prisma-client-js"\nengineType = "client"'
    : 'provider = "prisma-client"\noutput = "../src/generated"\nimportFileExtension = "js"';
  const schema = [
    `generator client {\n${settings}\n}`,
    `datasource db {\nprovider = "sqlite"\n${isVersion6 ? 'url = "file::memory:"' : ''}\n}`,
    fixture('models.prisma'),
  ];
  write(folder, 'prisma/schema.prisma', schema.join('\n'));
  const client = isVersion6 ? '@prisma/client' : '../generated/client.js';
  const driver = isVersion6 ? 'PrismaLibSQL as PrismaLibSql' : 'PrismaLibSql';
  write(
    folder,
    'src/specs/prisma-client.ts',
    `export { PrismaClient } from '${client}';\nexport { ${driver} } from '@prisma/adapter-libsql';\n`,
  );
  // Prisma would otherwise call home, and download a schema engine that it does not run.
  const env = { CHECKPOINT_DISABLE: '1', PRISMA_SCHEMA_ENGINE_BINARY: '/usr/bin/false' };
  await run(folder, ['prisma', 'generate'], { env });
}

async function generate({ folder, packages }) {
  const command = ['nest', 'g', '-c', 'nestjs-authz', 'policy', 'Keyboard'];
  if (packages.prettier) write(folder, '.prettierrc', { semi: false });
  await run(folder, packages.prettier ? [...command, '--format'] : command);
  const read = (path) => readFileSync(join(folder, 'src', path), 'utf8');
  assert.match(read('app.module.ts'), /providers: \[PostsService, KeyboardPolicy\]/);
  assert.match(read('keyboard/keyboard.policy.spec.ts'), /denies view/);
  assert.match(
    read('keyboard/keyboard.policy.ts'),
    packages.prettier ? /return false\n/ : /return false;\n/,
  );
}

// One run shows that everything else compiles, our declaration files included.
async function checkTypes(app) {
  write(app.folder, 'src/misspelt.ts', fixture('misspelt.ts'));
  const script = join(import.meta.dirname, 'type-errors.js');
  const owner = app.packages.typescript ? app.folder : CHECKOUT;
  const errors = JSON.parse(await run(app.folder, ['node', script, owner, ...compilerFlags(app)]));
  rmSync(join(app.folder, 'src/misspelt.ts'));
  const places = errors.map((error) => /^src\/misspelt\.ts:(\d+)/.exec(error)?.[1] ?? error);
  assert.deepEqual(places, ['5', '6']);
  assert.match(errors.join(), /"publsh"[^]*"athor"/);
}

async function build(app) {
  const withoutCli = [checkoutTool('tsc'), ...compilerFlags(app), '-p', 'tsconfig.build.json'];
  await run(app.folder, app.packages['@nestjs/cli'] ? ['nest', 'build'] : withoutCli);
}

async function listRoutes({ folder }, nodeFolder) {
  const command = ['npx', '--no', 'nestjs-authz', 'routes', 'dist/app.module.js', '--json'];
  const routes = JSON.parse(await run(folder, command, { nodeFolder }));
  assert.deepEqual(routes.map(({ path, status }) => `${path} ${status}`).sort(), [
    '/posts/:post checked',
    '/posts/:post/auth-below checked',
    '/posts/:post/preview unchecked',
  ]);
}

async function test({ folder, runner }, nodeFolder) {
  const command =
    runner === 'vitest'
      ? ['vitest', 'run', '--no-file-parallelism', '--reporter=default', '--reporter=json']
      : ['jest', '--runInBand', '--json'];
  await run(folder, [...command, '--testTimeout=60000', '--outputFile=results.json'], {
    nodeFolder,
  });
  const results = JSON.parse(readFileSync(join(folder, 'results.json'), 'utf8'));
  const stems = (paths) =>
    paths.flatMap((path) => /^(.*)\.(e2e-)?spec\.[jt]s$/.exec(basename(path))?.[1] ?? []).sort();
  const ran = stems(results.testResults.map(({ name }) => name));
  assert.deepEqual(ran, stems(readdirSync(join(folder, 'src'), { recursive: true })));
  assert.equal(results.numPassedTests, results.numTotalTests);
  return `${results.numPassedTests} tests: ${ran.join(', ')}`;
}

export function stepsOf(app, tools) {
  return [
    ['install', () => install(app, tools)],
    ...(app.packages.prisma ? [['prisma generate', () => generatePrismaClient(app)]] : []),
    ...(app.packages['@nestjs/cli'] ? [['generator', () => generate(app)]] : []),
    ['types', () => checkTypes(app)],
    ['build', () => build(app)],
    ...Object.entries(tools.nodes).flatMap(([version, nodeFolder]) => [
      [`routes command, Node ${version}`, () => listRoutes(app, nodeFolder)],
      [`${app.runner}, Node ${version}`, () => test(app, nodeFolder)],
    ]),
  ];
}
