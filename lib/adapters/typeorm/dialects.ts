import type { DataSource } from 'typeorm';
import { integerKey, type KeyType, TEXT_KEY } from '../../data/key-type.js';
import type { Column } from './entity.js';

/** Where database engines differ in how they compare keys. */
export interface Dialect {
  /** Text in a form that compares byte for byte, whatever the column's collation or padding. */
  readonly exact?: (sql: string) => string;
  /** The driver's error codes for text that the column's character set cannot hold. */
  readonly characterSetErrors?: readonly unknown[];
  /** Every integer column has 64 bits, and the driver rounds them all to numbers. */
  readonly hasOneIntegerType?: boolean;
  /** A `char(n)` column is read with spaces up to its length. */
  readonly padsText?: boolean;
}

const POSTGRES: Dialect = {
  exact: (sql) => `CAST(${sql} AS text) COLLATE "C"`,
  characterSetErrors: ['22P05'],
  padsText: true,
};
const MYSQL: Dialect = {
  exact: (sql) => `CAST(CONVERT(${sql} USING utf8mb4) AS BINARY)`,
  characterSetErrors: [1267, 1270, 1271, 3854, 3988],
};
const SQLITE: Dialect = {
  exact: (sql) => `CAST(${sql} AS TEXT) COLLATE BINARY`,
  hasOneIntegerType: true,
};

const DIALECTS: Record<string, Dialect> = {
  postgres: POSTGRES,
  'aurora-postgres': POSTGRES,
  mysql: MYSQL,
  mariadb: MYSQL,
  'aurora-mysql': MYSQL,
  sqlite: SQLITE,
  'better-sqlite3': SQLITE,
  sqljs: SQLITE,
};

const INTEGER_BITS: Record<string, number> = {
  tinyint: 8,
  smallint: 16,
  int2: 16,
  mediumint: 24,
  int: 32,
  int4: 32,
  integer: 32,
  bigint: 64,
  int8: 64,
  int64: 64,
  'unsigned big int': 64,
};
const TEXT_TYPE = /char|text|^string$/;

export function dialectOf(dataSource: DataSource): Dialect {
  return DIALECTS[dataSource.options.type] ?? {};
}

export function typeName({ driver }: DataSource, column: Column): string {
  return `${driver.normalizeType(column)}${column.isArray ? '[]' : ''}`;
}

export function isBigint(dataSource: DataSource, column: Column): boolean {
  return INTEGER_BITS[typeName(dataSource, column)] === 64;
}

export function isUuid(column: Column): boolean {
  return column.type === 'uuid' || column.generationStrategy === 'uuid';
}

/** Takes off the spaces with which the database fills this column's values, if it does. */
export function unpadder(dataSource: DataSource, column: Column): (key: string) => string {
  const isPadded = dialectOf(dataSource).padsText && typeName(dataSource, column) === 'character';
  const length = Number(column.length || 1);
  return (key) => (isPadded && [...key].length === length ? key.replace(/ +$/, '') : key);
}

/** What the column can hold, or `undefined` if that is not a kind of key. */
export function storedKeyType(dataSource: DataSource, column: Column): KeyType | undefined {
  if (column.isArray || /^(?:simple-(?:array|json)|set|bool(?:ean)?)$/.test(declaredType(column))) {
    return undefined;
  }
  if (column.enum) return { kind: 'enum', values: column.enum };
  const type = typeName(dataSource, column);
  if (type === 'date') return { kind: 'date' };
  // Where a UUID is stored as text, the column may hold any other text too.
  const isText = TEXT_TYPE.test(type) || dialectOf(dataSource) === SQLITE;
  if (isUuid(column)) return isText ? TEXT_KEY : { kind: 'uuid' };
  if (type === 'uniqueidentifier') return { kind: 'uuid' };
  const bits = INTEGER_BITS[type];
  if (!bits) return TEXT_TYPE.test(type) ? TEXT_KEY : undefined;
  const dialect = dialectOf(dataSource);
  if (dialect.hasOneIntegerType) return integerKey(64);
  return integerKey(bits, dialect === MYSQL && column.unsigned);
}

function declaredType({ type }: Column): string {
  return typeof type === 'function' ? type.name.toLowerCase() : type;
}
