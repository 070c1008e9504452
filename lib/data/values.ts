import { isDate } from 'node:util/types';
import { AuthzConfigError } from '../common/authz-config.error.js';
import { type Fields, isObject, isPlainObject } from '../common/objects.js';
import type { Value } from './condition.js';
import type { Column, Row } from './data-model.js';
import { keyText, parseKey } from './key-type.js';

/** What came back beside each record that a binding loaded: its key may be a hidden column. */
const rowsOfRecords = new WeakMap<object, Row>();

export function keepRow(record: object, row: Row): void {
  rowsOfRecords.set(record, row);
}

/** A plain record, with the hidden columns that came back beside it. */
export function withKeptRow(record: unknown): unknown {
  return isPlainObject(record) && rowsOfRecords.has(record)
    ? { ...rowsOfRecords.get(record), ...record }
    : record;
}

/** What the record holds for the column, as it is stored. `undefined` if that is not loaded. */
export function storedIn(record: object, column: Column): unknown {
  const stored = column.read
    ? column.read(record)
    : storedForm(column, fieldAt(record, column.name));
  return stored === undefined ? rowsOfRecords.get(record)?.[column.name] : stored;
}

export function storedForm(column: Column, shown: unknown): unknown {
  return column.toStored && shown !== undefined && shown !== null ? column.toStored(shown) : shown;
}

/** The field of an embedded object is a dotted path. */
export function fieldAt(record: object, name: string): unknown {
  if (!name.includes('.')) return (record as Fields)[name];
  const step = (holder: unknown, part: string): unknown => (holder as Fields | undefined)?.[part];
  return name.split('.').reduce(step, record);
}

/** A stored value in its one form, or `undefined` if it is not of the column's type. */
export function valueOf({ type, paddedTo }: Column, stored: unknown): Value | undefined {
  switch (type.kind) {
    case 'integer':
      return integerOf(stored);
    case 'number':
      return typeof stored === 'bigint' ? integerOf(stored) : numberOf(stored);
    case 'boolean':
      return booleanOf(stored);
    case 'timestamp':
      return isDate(stored) && !Number.isNaN(+stored) ? stored : undefined;
    case 'date':
      return isDate(stored) ? stored.toJSON()?.slice(0, 10) : textOf(stored);
    case 'uuid':
    case 'objectId':
      return textOf(stored)?.toLowerCase();
    case 'enum':
      return type.values.find((member) => String(member) === textOf(stored)) ?? textOf(stored);
    case 'text':
      return paddedTo ? withoutPadding(textOf(stored)) : textOf(stored);
    case 'other':
      // A driver might spread an object or a list into SQL of its own.
      return isPlainObject(stored) || Array.isArray(stored) ? undefined : (stored as Value);
  }
}

function integerOf(stored: unknown): number | bigint | undefined {
  if (typeof stored === 'number') return Number.isSafeInteger(stored) ? stored + 0 : undefined;
  const text = keyText(stored);
  const integer = text && parseKey(text, { kind: 'integer' });
  if (typeof integer !== 'bigint') return undefined;
  return Number.isSafeInteger(Number(integer)) ? Number(integer) : integer;
}

function numberOf(stored: unknown): number | undefined {
  return typeof stored === 'number' && !Number.isNaN(stored) ? stored : undefined;
}

function booleanOf(stored: unknown): boolean | undefined {
  if (typeof stored === 'boolean') return stored;
  const integer = integerOf(stored);
  return integer === 0 || integer === 1 ? integer === 1 : undefined;
}

function textOf(stored: unknown): string | undefined {
  return typeof stored === 'string' ? stored : keyText(stored);
}

function withoutPadding(text: string | undefined): string | undefined {
  let end = text?.length ?? 0;
  while (text?.[end - 1] === ' ') end--;
  return text?.slice(0, end);
}

/** Whether a row could have this value. Databases reject, or misread, one that none could. */
export function canHold({ type }: Column, value: Value): boolean {
  switch (type.kind) {
    case 'integer':
      return (
        (value as bigint) >= (type.min ?? -Infinity) && (value as bigint) <= (type.max ?? Infinity)
      );
    case 'enum':
      return type.values.includes(value as string);
    case 'text':
    case 'uuid':
    case 'objectId':
    case 'date':
      return parseKey(value as string, type) !== undefined;
    default:
      return true;
  }
}

/** Equal for equal values, so that they can be the keys of a map. */
export function identityOf(values: readonly unknown[]): string {
  const spell = (value: unknown): string => {
    if (isDate(value)) return value.toJSON();
    return ArrayBuffer.isView(value)
      ? Buffer.from(value as Uint8Array).toString('hex')
      : String(value);
  };
  return JSON.stringify(values.map((value) => (value === null ? null : spell(value))));
}

/** A stored value that a decision rests on. One that is rounded or of another type is an error. */
export function exactValue(column: Column, stored: unknown, model: string): Value | null {
  const value = stored === null ? null : valueOf(column, stored);
  if (value !== undefined) return value;
  const place = `${model}.${column.name}`;
  throw new AuthzConfigError(
    Number.isInteger(stored) && column.type.kind === 'integer'
      ? `${place} was loaded as a rounded number, which may be another row's value. Declare the column as a bigint, and let the driver return strings.`
      : `${place} holds ${describeValue(stored)}, but its type is ${column.typeName}. Give the record the value as it is loaded.`,
  );
}

/** Names a value's type, never the value, which may be personal. */
export function describeValue(value: unknown): string {
  if (value === null || value === undefined || Number.isNaN(value)) return String(value);
  if (Array.isArray(value)) return 'a list';
  if (isDate(value)) return 'a date';
  return isObject(value) ? 'an object' : `a ${typeof value}`;
}
