import type { ValueTransformer } from 'typeorm';
import { keySpellings, keyText, parseKey } from '../../data/key-type.js';
import { isObject } from '../../common/objects.js';

/**
 * The stored value that the entity shows as `key`, or `undefined` if there is none.
 * A transformer does not say which type it takes, so each reading of the key is tried. One counts
 * only if it survives the way back: `parseInt` would otherwise let `1abc` stand for `1`.
 */
export function storedThroughTransformer(
  transformer: ValueTransformer | ValueTransformer[],
  key: string,
  isStorable: (stored: unknown) => boolean,
): unknown {
  const steps = [transformer].flat();
  const to = (value: unknown): unknown => steps.reduce((last, step) => step.to(last), value);
  const from = (value: unknown): unknown =>
    steps.reduceRight((last, step) => step.from(last), value);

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
      if (stored !== undefined) return stored;
    } catch {
      // The transformer refuses this reading of the key.
    }
  }
  return undefined;
}

function spells(shown: unknown, key: string): boolean {
  const text = keyText(shown);
  return text !== undefined && keySpellings(key).includes(text);
}
