import { spawnSync } from 'node:child_process';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const CHECKOUT = fileURLToPath(new URL('../..', import.meta.url));
export const checkoutTool = (name) => join(CHECKOUT, 'node_modules/.bin', name);

// `npm run` lends its settings and the checkout's tools to its children. A user has neither.
const ENVIRONMENT = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(npm_(package|lifecycle)_|npm_config_local_prefix$|NODE_PATH$)/.test(name),
  ),
);
const PATH = process.env.PATH.split(delimiter).filter((each) => !each.includes('node_modules'));

/** Runs a command, with the Node in `nodeFolder` if given, and throws on an unexpected status. */
export function run(cwd, [command, ...args], { nodeFolder, status: expected = 0 } = {}) {
  const folders = [nodeFolder ?? [], join(cwd, 'node_modules/.bin'), PATH].flat();
  const { status, stdout, stderr, error } = spawnSync(command, args, {
    cwd,
    env: { ...ENVIRONMENT, PATH: folders.join(delimiter), NO_COLOR: '1' },
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'pipe'],
    maxBuffer: 64 * 2 ** 20,
    timeout: 15 * 60_000,
  });
  if (status === expected || (expected === 'any' && status !== null)) return stdout;
  const outcome = error?.message ?? `exited with ${status}, not ${expected}`;
  throw new Error(`${[command, ...args].join(' ')}: ${outcome}\n${stdout ?? ''}${stderr ?? ''}`);
}

/** The date holds the dependencies of our dependencies still, as a lock file would. */
export function npmInstall(cwd, ...args) {
  const flags = ['--before=2026-12-21', '--prefer-offline', '--no-audit', '--no-fund'];
  return run(cwd, ['npm', 'install', ...flags, ...args]);
}
