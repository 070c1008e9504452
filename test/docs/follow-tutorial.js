// Follows docs/tutorial.md in a temporary folder, with the packed package. Needs the npm registry.
// Usage: node test/docs/follow-tutorial.js [tarball]. Without one, it packs the current dist/.
//
// `sh` blocks are run, and `ts` blocks are written to the file that their first line names. Each
// command of a `console` block must print what follows it, and the server's log must hold each line
// of a `text` block.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { CHECKOUT, run } from '../compat/shell.js';

const PACKAGE = 'git+<repository URL>';
const ADDRESS = 'localhost:3000';

async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  return port;
}

async function pack(folder) {
  const command = ['npm', 'pack', '--ignore-scripts', '--silent', '--pack-destination', folder];
  return join(folder, (await run(CHECKOUT, command)).trim().split('\n').at(-1));
}

const work = await mkdtemp(join(tmpdir(), 'nestjs-authz-tutorial-'));
const port = await freePort();
let [cwd, tarball, server, log] = [work, undefined, undefined, ''];

function shell(line) {
  const command = line.replace(PACKAGE, () => `'${tarball}'`).replace(ADDRESS, `127.0.0.1:${port}`);
  return run(cwd, ['bash', '-c', command], { env: { npm_config_yes: 'true' } });
}

async function logged(text, seconds) {
  for (let waited = 0; !log.includes(text); waited += 0.1) {
    assert(server.exitCode === null && waited < seconds, `The log lacks "${text}":\n${log}`);
    await sleep(100);
  }
}

// In a group of its own, so that npm, the Nest CLI and the application end together.
function start() {
  const env = { PATH: process.env.PATH, HOME: process.env.HOME, PORT: port, NO_COLOR: '1' };
  server = spawn('npm', ['start'], { cwd, env, detached: true });
  for (const stream of [server.stdout, server.stderr]) stream.on('data', (text) => (log += text));
  return logged('successfully started', 180);
}

const FOLLOW = {
  async sh(lines) {
    for (const line of lines) {
      console.log(`$ ${line}`);
      if (line.startsWith('cd ')) cwd = join(cwd, line.slice(3));
      else if (line === 'npm start') await start();
      else await shell(line);
    }
  },
  ts(lines) {
    const [, file] = /^\/\/ (\S+\.ts)$/.exec(lines[0]) ?? assert.fail(`No file: ${lines[0]}`);
    return writeFile(join(cwd, file), `${lines.join('\n')}\n`);
  },
  async console(lines) {
    for (const exchange of lines.join('\n').split(/^\$ /m).slice(1)) {
      const [command, ...promised] = exchange.trim().split('\n');
      console.log(`$ ${command}`);
      assert.equal((await shell(command)).trim(), promised.join('\n'));
    }
  },
  async text(lines) {
    for (const line of lines) await logged(line, 5);
  },
};

for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));
process.on('exit', () => server?.exitCode === null && process.kill(-server.pid));

try {
  tarball = process.argv[2] ? resolve(process.argv[2]) : await pack(work);
  const page = await readFile(join(CHECKOUT, 'docs/tutorial.md'), 'utf8');
  for (const [, language, body] of page.matchAll(/^```(\w+)\n(.*?)\n```$/gms)) {
    await FOLLOW[language](body.split('\n'));
  }
  // Neither the build nor Vitest checks the types of the test.
  await shell('npx tsc --noEmit');
  console.log('The tutorial works as written.');
} catch (error) {
  console.error(error);
  process.exitCode = 1;
}
await rm(work, { recursive: true, force: true });
process.exit();
