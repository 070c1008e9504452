import { keySpellings, keyText, parseKey } from './key-type.js';
import { isObject } from '../common/objects.js';

/**
 * The spellings of the stored value that the entity shows as `key`, if there is one.
 * A transformer does not say which type it takes, so each reading of the key is tried. One counts
 * only if it survives the way back: `parseInt` would otherwise let `1abc` stand for `1`.
 */
export function storedThroughTransformer(
  { to, from }: Record<'to' | 'from', (value: unknown) => unknown>,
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
