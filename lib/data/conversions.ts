import { isDeepStrictEqual } from 'node:util';
import { isObject } from '../common/objects.js';
import type { Column } from './data-model.js';
import { keySpellings, keyText, parseKey, TEXT_KEY } from './key-type.js';
import { canHold, valueOf } from './values.js';

/** A user's own way from a record's value `to` the stored one, and back `from` it. */
export type Converter = Record<'to' | 'from', (value: unknown) => unknown>;

const KEY_TYPE = /^(?:integer|text|uuid|enum|date)$/;
const BINARY_TYPE = /binary|blob|bytea/;

/** Conditions compare stored values, so a transformer must lead there and back. */
export function conversions(
  column: Column,
  { to, from }: Converter,
  isNullable: boolean,
): Pick<Column, 'toStored' | 'storedKeys' | 'keyType'> & { read(shown: unknown): unknown } {
  const isBinary = BINARY_TYPE.test(column.typeName);
  const isStorable = (stored: unknown): boolean => {
    if (isBinary) return ArrayBuffer.isView(stored);
    const value = keyText(stored) && valueOf(column, stored);
    return value !== undefined && canHold(column, value);
  };
  const standsForNull = (shown: unknown): boolean => {
    try {
      return Object.is(shown, from(null));
    } catch {
      return false;
    }
  };
  const canBeKey = isBinary || KEY_TYPE.test(column.type.kind);
  return {
    keyType: TEXT_KEY,
    // `Number(null)` is 0, so only the database can tell the two apart.
    read: (shown) => (isNullable && standsForNull(shown) ? undefined : to(shown)),
    toStored(shown) {
      const stored = to(shown);
      if (isDeepStrictEqual([from(stored), to(shown)], [shown, stored])) return stored;
      throw new Error(
        'Its transformer does not give that value back. Pass it as the entity shows it, or use scope().',
      );
    },
    ...(canBeKey && {
      storedKeys: (key) => storedThroughTransformer({ to, from }, key, isStorable),
    }),
  };
}

/**
 * The spellings of the stored value that the entity shows as `key`, if there is one.
 * A transformer does not say which type it takes, so each reading of the key is tried. One counts
 * only if it survives the way back: `parseInt` would otherwise let `1abc` stand for `1`.
 */
function storedThroughTransformer(
  { to, from }: Converter,
  key: string,
  isStorable: (stored: unknown) => boolean,
): unknown[] {
  const integer = parseKey(key, { kind: 'integer' });
  const readings = integer === undefined ? [key] : [key, Number(integer), integer];
  const attempts = [
    ...readings.map((reading) => () => {
      const stored = to(reading);
      return isStorable(stored) && spells(from(stored), key) ? stored : undefined;
    }),
    // A value object can be made only by the transformer, so its key is the stored value.
    () => {
      const shown = isStorable(key) && from(key);
      return isObject(shown) && keyText(to(shown)) === key ? key : undefined;
    },
  ];
  for (const attempt of attempts) {
    try {
      const stored = attempt();
      if (stored !== undefined) return typeof stored === 'string' ? keySpellings(stored) : [stored];
    } catch {
      // The transformer refuses this reading of the key.
    }
  }
  return [];
}

function spells(shown: unknown, key: string): boolean {
  const text = keyText(shown);
  return text !== undefined && keySpellings(key).includes(text);
}
