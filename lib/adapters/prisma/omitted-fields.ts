import { type Fields, isObject } from '../../common/objects.js';

/** What each bound row would hold, but for the client's `omit`. Its children are found by it. */
const hiddenValues = new WeakMap<object, Fields>();

/** The row without fields that were selected only to be compared. */
export function conceal(row: Fields, names: readonly string[]): Fields {
  if (names.length === 0) return row;
  // A copy, so that a computed field is worked out while the fields that it needs are there.
  const visible = { ...row };
  for (const name of names) delete visible[name];
  hiddenValues.set(visible, Object.fromEntries(names.map((name) => [name, row[name]])));
  return visible;
}

export function withConcealed(record: unknown): unknown {
  const hidden = isObject(record) && hiddenValues.get(record);
  return hidden ? { ...hidden, ...record } : record;
}
