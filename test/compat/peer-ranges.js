import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { CASES } from './cases.js';
import { CHECKOUT } from './shell.js';

const readJson = (path) => JSON.parse(readFileSync(join(CHECKOUT, path), 'utf8'));
const { peerDependencies, peerDependenciesMeta } = readJson('package.json');

export const OPTIONAL_PEERS = Object.keys(peerDependenciesMeta);

/** Each alternative of a peer range must start at a version that a case or `npm test` runs on. */
export function checkPeerRanges() {
  const locked = readJson('package-lock.json').packages;
  const untested = Object.entries(peerDependencies).flatMap(([name, range]) => {
    const versions = Object.values(CASES).map(({ packages }) => packages[name]);
    const tested = [...versions, locked[`node_modules/${name}`]?.version].map((each) => `^${each}`);
    return range.split(' || ').flatMap((part) => (tested.includes(part) ? [] : `${name} ${part}`));
  });
  assert(untested.length === 0, `No case has the lowest version of: ${untested.join(', ')}.`);
}
