import type { Column, ColumnType } from '../../data/data-model.js';
import { integerKey, TEXT_KEY } from '../../data/key-type.js';
import type { Field, Schema } from './schema.js';

/** A column, with what the schema says about it. */
export interface FieldColumn extends Column {
  readonly field: Field;
}

const NATIVE_BITS: Record<string, number> = { TinyInt: 8, SmallInt: 16, Int2: 16, MediumInt: 24 };
const SAFE_LIMIT = BigInt(Number.MAX_SAFE_INTEGER);

export function describeColumn(schema: Schema, field: Field, exactText: boolean): FieldColumn {
  const { name, nativeType = '' } = field;
  const type = typeOf(schema, field);
  // MySQL takes the spaces off again when it reads.
  const isPadded = /^N?Char$/.test(nativeType) && schema.provider !== 'mysql';
  return {
    name,
    field,
    type,
    typeName: `${field.type}${field.isList ? '[]' : ''}${nativeType && ` @db.${nativeType}`}`,
    isBigint: field.type === 'BigInt',
    paddedTo: isPadded ? (field.nativeLength ?? 1) : undefined,
    inexact: type.kind === 'text' ? looseText(schema, nativeType, exactText) : undefined,
  };
}

function typeOf({ provider, enums }: Schema, { type, nativeType = '', isList }: Field): ColumnType {
  const isUnsigned = /^(?:Unsigned|Oid)/.test(nativeType);
  // A float of four bytes is not the number that Prisma makes of it, and a time has no day.
  if (isList || /^(?:Real|Float4?|(?:Small)?Money|Time(?:tz)?)$/.test(nativeType)) {
    return { kind: 'other' };
  }
  switch (type) {
    case 'String':
      return ['Uuid', 'UniqueIdentifier'].includes(nativeType) ? { kind: 'uuid' } : TEXT_KEY;
    case 'DateTime':
      return nativeType === 'Date' ? { kind: 'date' } : { kind: 'timestamp' };
    case 'Boolean':
      return { kind: 'boolean' };
    case 'Float':
      return { kind: 'number' };
    case 'BigInt':
      return integerKey(64, isUnsigned);
    case 'Int':
      // SQLite's integers all have 64 bits, but Prisma gives an Int as a number.
      if (provider === 'sqlite') return { kind: 'integer', min: -SAFE_LIMIT, max: SAFE_LIMIT };
      return integerKey(NATIVE_BITS[nativeType.replace('Unsigned', '')] ?? 32, isUnsigned);
    default:
      return enums.has(type) ? { kind: 'enum', values: enums.get(type)! } : { kind: 'other' };
  }
}

/** Prisma leaves the comparison of text to the column's type and collation. */
function looseText({ provider }: Schema, native: string, exactText: boolean): string | undefined {
  if (provider === 'sqlserver' || /^(?:Citext|Inet|Xml)$/.test(native)) {
    return 'is text of a type that Prisma cannot compare exactly. Use scope().';
  }
  return provider === 'mysql' && !exactText
    ? 'is text, which Prisma compares by its collation on MySQL and MariaDB. Give such columns utf8mb4_0900_bin (MariaDB: utf8mb4_nopad_bin) and pass { exactText: true } to prismaAdapter(), or use scope().'
    : undefined;
}
