import { AuthzConfigError } from '../common/authz-config.error.js';
import type { Value } from '../data/condition.js';
import type { Column, DataModel } from '../data/data-model.js';
import { keySpellings, type KeyType, parseKey, TEXT_KEY } from '../data/key-type.js';
import { canHold, valueOf } from '../data/values.js';
import { unknownMember } from './adapter-errors.js';

const KEY_KINDS = ['integer', 'text', 'uuid', 'objectId', 'enum', 'date'];

/** A column that records are looked up by. */
export interface KeyColumn {
  readonly column: Column;
  readonly keyType: KeyType;
  /** The values that a key may stand for, best first. None, if no row can hold it. */
  readonly valuesOf: (key: string) => Value[];
}

export function keyColumn(model: DataModel, field: string): KeyColumn {
  const column = model.columns.get(field);
  const relation = model.relations.get(field);
  if (!column && !relation)
    throw unknownMember('field', model.name, 'field', field, model.columns.keys());
  if (!column || !(column.storedKeys ?? KEY_KINDS.includes(column.type.kind))) {
    const type = column?.typeName ?? `${relation!.target.name}${relation!.isMany ? '[]' : ''}`;
    throw new AuthzConfigError(
      type
        ? `${model.name}.${field} has the type ${type}, which cannot be a key. Use an integer, text, UUID, date or enum field, or write a resolver.`
        : `${model.name}.${field} has no type, so its keys cannot be parsed. Declare one.`,
    );
  }
  return {
    column,
    keyType: column.keyType ?? (column.storedKeys ? TEXT_KEY : (column.type as KeyType)),
    valuesOf: (key) =>
      (column.storedKeys?.(key) ?? parsed(column, key))
        .flatMap((stored) => valueOf(column, stored) ?? [])
        .filter((value) => canHold(column, value)),
  };
}

function parsed({ type, paddedTo }: Column, key: string): unknown[] {
  const value = parseKey(key, type as KeyType);
  if (value === undefined) return [];
  if (type.kind !== 'text') return [value];
  // Padding counts for nothing, but only as the database writes it is it a spelling of the key.
  const isBadlyPadded = paddedTo && key.endsWith(' ') && [...key].length !== paddedTo;
  return isBadlyPadded ? [] : keySpellings(key);
}
