import { execFile } from 'node:child_process';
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

/** Runs a command, with the Node in `nodeFolder` if given, and gives what it printed. */
export function run(cwd, [command, ...args], { nodeFolder, env } = {}) {
  const folders = [nodeFolder ?? [], join(cwd, 'node_modules/.bin'), PATH].flat();
  const options = {
    cwd,
    env: { ...ENVIRONMENT, PATH: folders.join(delimiter), NO_COLOR: '1', ...env },
    maxBuffer: 64 * 2 ** 20,
    timeout: 15 * 60_000,
  };
  return new Promise((resolve, reject) => {
    const child = execFile(command, args, options, (error, stdout) =>
      error ? reject(new Error(`${error.message}${stdout}`)) : resolve(stdout),
    );
    child.stdin.end();
  });
}
