import { isObject } from '../common/objects.js';
import type { Column, ColumnType } from './data-model.js';
import { integerKey, isAscii, TEXT_KEY } from './key-type.js';

/** Where SQL engines differ in how they compare values. */
export interface Dialect {
  readonly name: 'postgres' | 'mysql' | 'sqlite';
  /** What goes around text, so that it compares byte for byte whatever the collation. */
  readonly exact: readonly [before: string, after: string];
  /** The type to cast a big integer's text to. MySQL would otherwise compare it as a double. */
  readonly bigint: string;
  /** The driver's error codes for text that the column's character set cannot hold. */
  readonly characterSetErrors: readonly string[];
}

export const DIALECTS: Readonly<Record<Dialect['name'], Dialect>> = {
  postgres: {
    name: 'postgres',
    exact: ['CAST(', ' AS text) COLLATE "C"'],
    bigint: 'bigint',
    characterSetErrors: ['22P05'],
  },
  mysql: {
    name: 'mysql',
    exact: ['CAST(CONVERT(', ' USING utf8mb4) AS BINARY)'],
    bigint: 'DECIMAL(20)',
    characterSetErrors: ['1267', '1270', '1271', '3854', '3988'],
  },
  sqlite: {
    name: 'sqlite',
    exact: ['CAST(', ' AS TEXT) COLLATE BINARY'],
    bigint: 'INTEGER',
    characterSetErrors: [],
  },
};

const INTEGER_BITS: [RegExp, number][] = [
  [/^tinyint$/, 8],
  [/^(?:smallint|int2|smallserial)$/, 16],
  [/^mediumint$/, 24],
  [/^(?:int|int4|integer|serial)$/, 32],
  [/^(?:bigint|int8|int64|bigserial|big int)$/, 64],
];

/** What a column of this SQL type is, as in `varchar(20)` or `int unsigned`. */
export function sqlColumn(
  typeName: string,
  dialect: Dialect | undefined,
): Pick<Column, 'type' | 'typeName' | 'isBigint' | 'paddedTo' | 'inexact' | 'keyType'> {
  const name = typeName
    .toLowerCase()
    .replace(/\([^)]*\)|\bunsigned\b/g, '')
    .replace(/ +/g, ' ')
    .trim();
  const isSqlite = dialect?.name === 'sqlite';
  const bits = INTEGER_BITS.find(([pattern]) => pattern.test(name))?.[1];
  if (bits) {
    const isUnsigned = dialect?.name === 'mysql' && /unsigned/i.test(typeName);
    // Every integer column of SQLite has 64 bits.
    return { typeName, type: integerKey(isSqlite ? 64 : bits, isUnsigned), isBigint: bits === 64 };
  }
  // SQLite has no such type, so the column may hold any text.
  if (name === 'uuid' && isSqlite) return { typeName, type: TEXT_KEY, keyType: { kind: 'uuid' } };
  if (!/^[a-z\d ]*(?:char|text|string)[a-z\d ]*$/.test(name)) {
    return { typeName, type: { kind: kindOf(name, dialect) } as ColumnType };
  }
  // MySQL takes the spaces off again when it reads.
  const isPadded = dialect?.name === 'postgres' && /^(?:char|character|bpchar)$/.test(name);
  return {
    typeName,
    type: TEXT_KEY,
    paddedTo: isPadded ? Number(/\d+/.exec(typeName) ?? 1) : undefined,
    inexact: dialect
      ? undefined
      : 'is text, which conditions compare exactly only on PostgreSQL, MySQL, MariaDB and SQLite. Use scope().',
  };
}

function kindOf(name: string, dialect: Dialect | undefined): ColumnType['kind'] {
  if (name === 'uuid' || name === 'uniqueidentifier') return 'uuid';
  if (name === 'date') return 'date';
  if (name === 'bool' || name === 'boolean') return 'boolean';
  if (/^(?:timestamp|datetime)[a-z\d ]*$/.test(name)) return 'timestamp';
  // A float of four bytes is not the number that the driver makes of it.
  const doubles = dialect?.name === 'sqlite' ? ['real', 'float'] : [];
  if (dialect?.name === 'postgres') doubles.push('float', 'float8');
  return ['double', 'double precision', ...doubles].includes(name) ? 'number' : 'other';
}

/** Whether an error, or what caused it, says that a column's character set cannot hold a key. */
export function isCharacterSetError(
  error: unknown,
  keys: readonly string[],
  dialect: Dialect | undefined,
): boolean {
  if (!isObject(error) || keys.every(isAscii)) return false;
  const isKnown = (code: unknown): boolean =>
    dialect?.characterSetErrors.includes(String(code)) ?? false;
  return [error, error.cause, error.parent].some(
    (each) => isObject(each) && (isKnown(each.errno) || isKnown(each.code)),
  );
}
