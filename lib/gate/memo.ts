import { AuthzConfigError } from '../common/authz-config.error.js';
import { settled } from '../common/settled.js';
import { isObjectId } from '../data/key-type.js';
import type { Actor } from './actor.js';
import { RuleFrame } from './rule-frame.js';

/** What names an entry of `gate.memo`. It should hold everything that the load reads. */
export type MemoKey =
  string | readonly (string | number | bigint | boolean | null | { toHexString(): string })[];

interface Entry {
  readonly result: Promise<unknown>;
  /** Set where there are restrictions. */
  readonly frame: RuleFrame | undefined;
}

function isScalar(part: unknown): part is string | number | bigint | boolean {
  return ['string', 'number', 'bigint', 'boolean'].includes(typeof part) && !Number.isNaN(part);
}

/** The same text for two keys only if they have the same parts, of the same types. */
export function memoKeyText(key: unknown): string {
  if (typeof key === 'string') return JSON.stringify(key);
  if (!Array.isArray(key) || key.length === 0) {
    throw new AuthzConfigError(
      "gate.memo() got no key. Pass a string or a list, as in ['role', user.id, projectId].",
    );
  }
  const parts = Array.from(key, (part: unknown, position) => {
    if (part === null) return null;
    if (isObjectId(part)) return ['ObjectId', part.toHexString()];
    if (isScalar(part)) return [typeof part, String(part)];
    const kind = Number.isNaN(part)
      ? 'NaN'
      : typeof part === 'undefined'
        ? 'undefined'
        : `of type ${typeof part}`;
    throw new AuthzConfigError(
      `Part ${position + 1} of the key of gate.memo() is ${kind}, which could stand for anything. Use strings, numbers, booleans and null.`,
    );
  });
  return JSON.stringify(parts);
}

/** What `load` gives, run once for this user and call. */
export async function remember(actor: Actor, key: string, load: () => unknown): Promise<unknown> {
  const entries = actor.call?.entriesOf<Entry>(actor.user);
  if (!entries) return settled(load());
  const outer = RuleFrame.current();
  const isInRule = outer?.isInRule ?? false;
  const entryFor = (name: string): Entry => {
    const known = entries.get(name);
    if (known) return known;
    const { restrictions } = actor.evaluator.rules;
    const frame = restrictions.areSet
      ? new RuleFrame(actor.user, isInRule, outer?.checks)
      : undefined;
    // Later, so that the entry is there before `load` starts.
    const result = Promise.resolve().then(() => (frame ? frame.run(load) : settled(load())));
    result.catch(() => entries.delete(name));
    entries.set(name, { result, frame });
    return { result, frame };
  };

  // Restrictions see a check in a handler's load, and not one in a rule's. So a load that makes a
  // check runs once for each side.
  let entry = entryFor(key);
  if (entry.frame && entry.frame.isInRule !== isInRule) {
    if (!entry.frame.hasChecked) await entry.result.catch(() => undefined);
    if (entry.frame.hasChecked) entry = entryFor(`other side ${key}`);
  }
  try {
    return await entry.result;
  } finally {
    if (outer && entry.frame?.hasChecked) outer.hasChecked = true;
  }
}
