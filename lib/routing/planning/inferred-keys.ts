import { routeKeyName } from '../../binding/model-conventions.js';
import { isModel, type Model, parameterNamesFor } from '../../common/model.js';
import { isNamedAfterField, isNamedAfterTable } from '../../common/naming.js';
import type { Key, KeySpace, KeyTaker } from '../transports/key.js';
import { keyLikeness } from './key-likeness.js';
import type { DeclaredBinding } from './plan.js';

/** The `bindings` option. */
export type Entries = ReadonlyMap<string, unknown>;

/** The key of a binding that names none: one named after its model, its field, or else `id`. */
export function inferredKey(
  { target, options }: DeclaredBinding,
  space: KeySpace,
  entries: Entries,
  taker?: KeyTaker,
): Key | undefined {
  const names = namesFor(target, space, entries);
  const key = names.length > 0 ? space.inferred(names, taker) : undefined;
  if (!isModel(target) || (key && names.includes(key.name))) return key;
  const field = options.field ?? routeKeyName(target);
  return (field ? keyForField(target, field, key, space) : key) ?? keyForTable(target, space);
}

function keyForTable(model: Model, { declared }: KeySpace): Key | undefined {
  const keys = declared.filter(({ name }) => isNamedAfterTable(name, model.name));
  return keys.length === 1 ? keys[0] : undefined;
}

/** The keys that would suit a binding that names none, best first. */
export function namesFor(
  target: DeclaredBinding['target'],
  space: KeySpace,
  entries: Entries,
): string[] {
  const conventional = isModel(target) ? parameterNamesFor(target.name) : [];
  const named = [...entries].filter(([, entry]) => entry === target).map(([name]) => name);
  // In a payload they are all one key, which takes the first name, and with it that name's entry.
  const preferred = space.isPath ? [] : conventional.filter((name) => entries.has(name));
  return [...new Set([...preferred, ...conventional, ...named])];
}

/** The key that is named after the field to look up by, if it suits better than `id`. */
function keyForField(
  model: Model,
  field: string,
  id: Key | undefined,
  { declared, isPath }: KeySpace,
): Key | undefined {
  const fit = (key: Key): number => keyLikeness(key, model.name);
  const [best] = declared
    .filter((key) => key.name === field || (isNamedAfterField(key.name, field) && fit(key) > 0))
    .sort((a, b) => fit(b) - fit(a));
  if (!best || !isPath) return id ?? best;
  if (id) return fit(best) > fit(id) ? best : id;
  return fit(best) > 0 || best === declared.at(-1) ? best : undefined;
}
