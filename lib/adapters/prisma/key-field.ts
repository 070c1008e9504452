import { AuthzConfigError } from '../../common/authz-config.error.js';
import { unusableKey } from '../../binding/adapter-errors.js';
import { integerKey, keySpellings, type KeyType, parseKey, TEXT_KEY } from '../../data/key-type.js';
import type { Fields } from '../../common/objects.js';
import { type RowFilter, rowsWith } from './database.js';
import type { Field, Schema, SchemaModel } from './schema.js';

/** Compares a field with the text of keys. */
export interface KeyField {
  readonly keyType: KeyType;
  /** `undefined` if no row can hold this key. */
  match(key: string): RowFilter | undefined;
}

const NATIVE_BITS: Record<string, number> = { TinyInt: 8, SmallInt: 16, Int2: 16, MediumInt: 24 };
const SAFE_LIMIT = BigInt(Number.MAX_SAFE_INTEGER);

/** What the field can hold, or `undefined` if that is not a kind of key. */
export function keyTypeOf(schema: Schema, field: Field): KeyType | undefined {
  const { type, nativeType = '' } = field;
  if (field.isList) return undefined;
  const isUnsigned = /^(?:Unsigned|Oid)/.test(nativeType);
  switch (type) {
    case 'String':
      return ['Uuid', 'UniqueIdentifier'].includes(nativeType) ? { kind: 'uuid' } : TEXT_KEY;
    case 'DateTime':
      return nativeType === 'Date' ? { kind: 'date' } : undefined;
    case 'BigInt':
      return integerKey(64, isUnsigned);
    case 'Int':
      // SQLite's integers all have 64 bits, but Prisma gives an Int as a number.
      if (schema.provider === 'sqlite') {
        return { kind: 'integer', min: -SAFE_LIMIT, max: SAFE_LIMIT };
      }
      return integerKey(NATIVE_BITS[nativeType.replace('Unsigned', '')] ?? 32, isUnsigned);
    default: {
      const values = schema.enums.get(type);
      return values && { kind: 'enum', values };
    }
  }
}

/** The value to give Prisma for a key, or `undefined` if the field cannot hold it. */
export function fieldValue(key: string, field: Field, keyType: KeyType): unknown {
  const value = parseKey(key, keyType);
  if (value === undefined) return undefined;
  if (keyType.kind === 'date') return new Date(key);
  return field.type === 'Int' ? Number(value) : value;
}

export function keyField(schema: Schema, model: SchemaModel, field: Field): KeyField {
  const { name } = field;
  const keyType = keyTypeOf(schema, field);
  if (!keyType) throw unusableKey(`${model.name}.${name}`, field.type + (field.isList ? '[]' : ''));

  const isPadded = field.nativeType === 'Char' || field.nativeType === 'NChar';
  const spells = (row: Fields, text: string): boolean => {
    const value = row[name];
    if (typeof value !== 'string') {
      throw new AuthzConfigError(
        `The client leaves out or changes ${model.name}.${name}, so it cannot be compared exactly. Give the adapter a client that returns it, or write a resolver.`,
      );
    }
    // A fixed-width column pads its text, and the record's own key has the padding.
    return value === text || (isPadded && value.replace(/ +$/, '') === text);
  };
  return {
    keyType,
    match(key) {
      const value = fieldValue(key, field, keyType);
      if (value === undefined) return undefined;
      if (keyType.kind !== 'text')
        return { ...rowsWith({ [name]: value }), where: { [name]: value } };
      const spellings = keySpellings(key);
      return {
        where: { [name]: { in: spellings } },
        shows: (row) => spellings.some((text) => spells(row, text)),
        // A collation may ignore case, accents and trailing spaces.
        sift: {
          field: name,
          exact: (rows) => spellings.flatMap((text) => rows.filter((row) => spells(row, text))),
        },
      };
    },
  };
}
