// Starts the tracker by its one command, and runs the curl lines of its README. Needs dist/.
import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { createInterface } from 'node:readline';

// Skips `pretracker`, which would build the package again while other steps of CI read it.
const server = spawn('npm', ['run', 'tracker', '--ignore-scripts'], {
  env: { ...process.env, PORT: '0' },
  stdio: ['ignore', 'pipe', 'inherit'],
  // A group of its own, so that one signal ends npm and what it has started.
  detached: true,
});
process.on('exit', () => server.exitCode === null && process.kill(-server.pid));
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

async function serverUrl() {
  for await (const line of createInterface({ input: server.stdout })) {
    console.log(line);
    const url = /serving on (\S+)/.exec(line)?.[1];
    if (url) return url;
  }
  throw new Error('The tracker did not start.');
}

const readme = readFileSync('sample/tracker/README.md', 'utf8');
const [, session] = /^```sh\n(.*?)^```/ms.exec(readme);
const script = session
  .replaceAll('http://127.0.0.1:3000', await serverUrl())
  .replace(/^curl (.*)/gm, 'curl --silent --show-error --noproxy 127.0.0.1 $1; echo');

const replies = execFileSync('sh', ['-ec', script], { encoding: 'utf8' }).trimEnd().split('\n');
assert.deepEqual(replies, session.match(/(?<=^#> ).*/gm));
console.log(`All ${replies.length} replies are as the README shows them.`);
process.exit(0);
