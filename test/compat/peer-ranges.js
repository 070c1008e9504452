import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { CASES } from './cases.js';
import { CHECKOUT } from './shell.js';

const readJson = (path) => JSON.parse(readFileSync(join(CHECKOUT, path), 'utf8'));
const { peerDependencies, peerDependenciesMeta } = readJson('package.json');

export const OPTIONAL_PEERS = Object.keys(peerDependenciesMeta);

/**
 * An optional peer takes any version, or npm would refuse a user who never uses it with us. Each
 * alternative of another peer's range must start at a version that a case runs on.
 */
export function checkPeerRanges() {
  const narrow = OPTIONAL_PEERS.filter((name) => (peerDependencies[name] ?? '*') !== '*');
  assert(narrow.length === 0, `An optional peer's range must be *: ${narrow.join(', ')}.`);

  const required = Object.keys(peerDependencies).filter((name) => !OPTIONAL_PEERS.includes(name));
  const untested = required.flatMap((name) => {
    const tested = Object.values(CASES).map(({ packages }) => `^${packages[name]}`);
    const parts = peerDependencies[name].split(' || ');
    return parts.filter((part) => !tested.includes(part)).map((part) => `${name} ${part}`);
  });
  assert(untested.length === 0, `No case has the lowest version of: ${untested.join(', ')}.`);
}
