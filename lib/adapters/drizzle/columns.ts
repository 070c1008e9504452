import type { Column as Native, SQL } from 'drizzle-orm';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import type { Fields } from '../../common/objects.js';
import type { Value } from '../../data/condition.js';
import { conversions } from '../../data/conversions.js';
import type { Column } from '../../data/data-model.js';
import { type Dialect, sqlColumn } from '../../data/sql-dialects.js';
import { TIME_FORMATS, type TimeFormat, timeIn } from '../../data/stored-times.js';
import { storedForm } from '../../data/values.js';
import { drizzle } from './library.js';

/** A column, and the ways between its values and the driver's. */
export interface TableColumn extends Column {
  readonly native: Native;
  parameter(value: Value): SQL['queryChunks'][number];
  /** What a record shows for the driver's value, and what conditions compare. */
  decode(raw: unknown): [shown: unknown, stored: unknown];
}

/** What only some kinds of column have. */
interface Extras {
  readonly mode?: string;
  readonly mapTo?: unknown;
  readonly mapFrom?: unknown;
}

const isRounded = (value: unknown): boolean =>
  Number.isInteger(value) && !Number.isSafeInteger(value);

export function describeColumn(
  names: Pick<Column, 'name' | 'storedName' | 'isUnique'>,
  native: Native & Extras,
  dialect: Dialect,
): TableColumn {
  const plain: Column = { ...names, ...typeOf(native, dialect) };
  const { kind } = plain.type;
  const format = timeFormatOf(native, dialect);
  const to = (value: unknown): unknown => native.mapToDriverValue(value);
  const from = (value: unknown): unknown => native.mapFromDriverValue(value);
  const custom =
    (native.mapTo ?? native.mapFrom) ? conversions(plain, { to, from }, false) : undefined;
  const column: Column = {
    ...plain,
    ...(kind === 'timestamp' &&
      native.dataType === 'string' && { toStored: (shown) => timeIn(shown, format) }),
    ...custom,
    read:
      custom &&
      ((record) => {
        const shown = (record as Fields)[names.name];
        return shown === undefined || shown === null ? shown : custom.read(shown);
      }),
  };
  const encode = (value: unknown): unknown => {
    if (kind === 'timestamp') return TIME_FORMATS[format](value as Date);
    if (kind === 'boolean' && dialect.name === 'sqlite') return Number(value);
    return kind === 'other' && !custom ? to(value) : value;
  };
  // Some drivers read a parameter's type from its column.
  const encoder = Object.create(native, { mapToDriverValue: { value: encode } }) as Native;

  return {
    ...column,
    native,
    parameter: (value) => new drizzle.Param(value, encoder),
    decode(raw) {
      if (raw === null) return [null, null];
      const shown = from(raw);
      if (kind === 'integer' && isRounded(raw) && typeof shown !== 'number') {
        throw new AuthzConfigError(
          `The driver rounded ${drizzle.getTableName(native.table)}.${names.name}, which may make it another row's value. Let it return big integers exactly, as mysql2 does with supportBigNumbers.`,
        );
      }
      // A rounded key must not pass for the exact one that was asked for.
      if (kind === 'integer' && isRounded(shown)) return [shown, shown];
      return [shown, custom ? raw : storedForm(column, shown)];
    },
  };
}

function typeOf(native: Native, dialect: Dialect): Omit<Column, 'name'> {
  const { dataType, enumValues, columnType } = native;
  const typeName = native.getSQLType();
  const stored = sqlColumn(columnType === 'MySqlSerial' ? 'bigint unsigned' : typeName, dialect);
  // Nothing says in which zone or format a custom type keeps its times.
  const isOpaque = dataType === 'custom' && stored.type.kind === 'timestamp';
  if (isOpaque || dataType === 'json' || dataType === 'array')
    return { typeName, type: { kind: 'other' } };
  if (enumValues?.length && !stored.paddedTo) {
    const isCollated = !columnType.includes('Enum');
    return { typeName, type: { kind: 'enum', values: enumValues }, isCollated };
  }
  if (dataType === 'boolean') return { typeName: 'boolean', type: { kind: 'boolean' } };
  if (columnType === 'SQLiteTimestamp')
    return { typeName: 'timestamp', type: { kind: 'timestamp' } };
  return stored;
}

function timeFormatOf({ mode }: Extras, { name }: Dialect): TimeFormat {
  if (name === 'sqlite') return mode === 'timestamp' ? 'seconds' : 'milliseconds';
  return name === 'postgres' ? 'iso' : 'text';
}
