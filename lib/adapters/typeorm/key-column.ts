import type { DataSource } from 'typeorm';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { unusableKey } from '../../binding/adapter-errors.js';
import { keySpellings, keyText, type KeyType, parseKey, TEXT_KEY } from '../../data/key-type.js';
import { dialectOf, isUuid, storedKeyType, typeName, unpadder } from './dialects.js';
import { type Column, columnSql, type Condition } from './entity.js';
import { storedThroughTransformer } from './transformed-keys.js';

/** The rows whose column holds a key. */
export interface KeyMatch extends Condition {
  /** Set if several spellings match. Sorts the row that has the key's own spelling first. */
  readonly rank?: string;
}

/** Compares a column with the text of keys. */
export interface KeyColumn {
  readonly keyType: KeyType;
  /** `undefined` if no row can hold this key. */
  match(key: string): KeyMatch | undefined;
}

const BINARY_TYPE = /binary|blob|bytea/;

/** `name` is the prefix of the SQL parameters, and must be unique within a query. */
export function keyColumn(dataSource: DataSource, column: Column, name: string): KeyColumn {
  const type = storedKeyType(dataSource, column);
  const declared = typeName(dataSource, column);
  if (!type && !(column.transformer && BINARY_TYPE.test(declared))) {
    const place = `${column.entityMetadata.name}.${column.propertyPath}`;
    if (declared) throw unusableKey(place, declared);
    throw new AuthzConfigError(
      `${place} has no type, so its keys cannot be parsed. Use @Column() in place of @ViewColumn().`,
    );
  }
  const target = columnSql(dataSource, column);
  const exact = type?.kind === 'text' ? dialectOf(dataSource).exact : undefined;
  const unpadded = unpadder(dataSource, column);
  const valuesOf = (stored: unknown): unknown[] =>
    parameterValues(typeof stored === 'string' ? unpadded(stored) : stored, type);
  const documented: KeyType | undefined = isUuid(column) ? { kind: 'uuid' } : type;

  return {
    keyType: documented && !column.transformer ? documented : TEXT_KEY,
    match(key) {
      const values = valuesOf(
        column.transformer
          ? storedThroughTransformer(column.transformer, key, (each) => valuesOf(each).length > 0)
          : key,
      );
      if (values.length === 0) return undefined;
      const parameters: Condition['parameters'] = {};
      const placeholders = (prefix: string): string[] =>
        values.map((value, index) => {
          parameters[`${prefix}${index}`] = value;
          return `:${prefix}${index}`;
        });
      // The plain comparison can use the index. The exact one only sifts what that finds.
      const sql = `${target} IN (${placeholders(name).join(', ')})`;
      if (!exact) return { sql, parameters };
      // PostgreSQL gives a parameter one type, so the second comparison has its own.
      const spellings = placeholders(`${name}_exact`).map(exact);
      return {
        sql: `${sql} AND ${exact(target)} IN (${spellings.join(', ')})`,
        parameters,
        rank: spellings[1] && `CASE WHEN ${exact(target)} = ${spellings[0]} THEN 0 ELSE 1 END`,
      };
    },
  };
}

/** What to send to the driver for a stored value. Nothing, if the column cannot hold it. */
export function parameterValues(stored: unknown, type: KeyType | undefined): unknown[] {
  if (!type) return ArrayBuffer.isView(stored) ? [stored] : [];
  const text = keyText(stored);
  const value = text === undefined ? undefined : parseKey(text, type);
  if (text === undefined || value === undefined) return [];
  // Not every driver takes a bigint, and MySQL would read a number as a position in the enum.
  if (type.kind === 'integer') return [Number.isSafeInteger(Number(value)) ? Number(value) : text];
  return type.kind === 'enum' ? [text] : keySpellings(text);
}
