import { logRefusal } from '../common/debug-log.js';
import { printable, quoted } from '../common/printable.js';
import { keyText, parseKey } from '../data/key-type.js';
import type { Caller } from '../data/queries.js';
import { Binding, type BindingParts } from './binding.js';

/** A lookup that found nothing. */
export interface Miss {
  readonly binding: Binding;
  /** The parameter, or whatever else carried the key. */
  readonly name: string | undefined;
  readonly value: unknown;
  readonly parent: unknown;
}

/** Logs why, for `debug`. It may look again, and never changes the answer. */
export async function logMiss(
  { binding: { parts }, name, value, parent }: Miss,
  caller: Caller,
): Promise<void> {
  const key = keyText(value);
  const cause = await causeOf(parts, key, parent, caller).catch(() => 'no row');
  const shown = key === undefined ? '(not a key)' : quoted(key);
  const about = `${name ?? 'key'} = ${shown}`;
  const lookup = `${parts.label} by ${parts.field}`;
  logRefusal(
    caller.call?.site?.handlerName,
    `with 404: ${cause}`,
    printable(`${about}, bound to ${lookup}`),
  );
}

/** The same for the first key of a list that is a miss, which it finds by halving the list. */
export async function logListMiss(miss: Miss, caller: Caller): Promise<void> {
  const { binding, parent } = miss;
  let keys = miss.value as unknown[];
  while (keys.length > 1 && !(binding.parts.link && parent === undefined)) {
    const half = keys.slice(0, keys.length >> 1);
    const found = await binding.loadMany(half, parent, caller).catch(() => undefined);
    keys = found ? keys.slice(half.length) : half;
  }
  await logMiss({ ...miss, value: keys[0] }, caller);
}

async function causeOf(
  parts: BindingParts,
  key: string | undefined,
  parent: unknown,
  caller: Caller,
): Promise<string> {
  if (key === undefined || !(await isWellFormed(parts, key))) return 'a malformed key';
  const { source, link, field, options } = parts;
  if (link && parent === undefined) return 'its parent is absent';
  const find = async (withTrashed: boolean, isScoped: boolean): Promise<unknown> => {
    const spec = { field, relations: [], withTrashed, where: undefined };
    const query = source?.prepare({ ...spec, link: isScoped ? link?.inQuery : undefined });
    return query?.find(key, undefined, parent, caller);
  };
  const withTrashed = options.withTrashed ?? false;
  if (await find(withTrashed, false)) {
    if (link && !(link.inQuery && (await find(withTrashed, true))))
      return 'the row has another parent';
    return `the row exists, but ${options.where ? "'where'" : 'the resolver'} leaves it out`;
  }
  if (source?.softDeletes && (await find(true, false))) return 'the row is soft-deleted';
  if (source || !link) return 'no row';
  if (!link.holds) return 'no row under this parent';
  const unscoped = await new Binding({ ...parts, link: undefined }).load(key, parent, caller);
  return unscoped === undefined ? 'no row' : 'the row has another parent';
}

async function isWellFormed(
  { pattern, rules, keyType }: BindingParts,
  key: string,
): Promise<boolean> {
  if (pattern?.(key) === false || parseKey(key, keyType) === undefined) return false;
  return (await rules?.accepts(key)) ?? true;
}
