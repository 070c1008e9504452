import { randomUUID } from 'node:crypto';
import type { SQL, SQLChunk } from 'drizzle-orm';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { isObject, isPlainObject } from '../../common/objects.js';
import { type Condition, testsIn } from '../../data/condition.js';
import { toSql } from '../../data/sql.js';
import type { TableColumn } from './columns.js';
import { type Database, dialectOf } from './database.js';
import { drizzle } from './library.js';

const SCALARS = ['string', 'number', 'bigint', 'boolean'];

export function whereSql(database: Database, condition: Condition, filter: SQL | undefined): SQL {
  const { sql, StringChunk } = drizzle;
  const parts = toSql<SQLChunk>(condition, {
    dialect: dialectOf(database),
    // Not as columns: a relational query gives each column in its `where` the outer table's alias.
    name: (path) =>
      sql.join(
        path.map((name) => sql.identifier(name)),
        sql.raw('.'),
      ),
    column: (column) => (column as TableColumn).native,
    value: (value, column) => (column as TableColumn).parameter(value),
  });
  const chunks = ['(', ...parts, ...(filter ? [' AND (', filter, ')'] : []), ')'];
  return sql.fromList(
    chunks.map((chunk) => (typeof chunk === 'string' ? new StringChunk(chunk) : chunk)),
  );
}

/** A global cache does not see the tables of a subquery change, so it must never see this query twice. */
export function uncached(where: SQL, condition: Condition, { session }: Database): SQL {
  const { sql } = drizzle;
  const mayGoStale =
    session.cache?.strategy() === 'all' &&
    testsIn(condition).some(({ kind }) => kind === 'related');
  return mayGoStale ? sql`${where} /* ${sql.raw(randomUUID())} */` : where;
}

/** Drivers take `undefined` for NULL, and MySQL's spreads an object into SQL of its own. */
export function assertValues(chunk: unknown, path: string): void {
  const { is, Column, Param, SQL } = drizzle;
  const isSubquery = isObject(chunk) && typeof chunk.toSQL === 'function';
  if (isSubquery && drizzle.isSQLWrapper(chunk)) assertValues(chunk.getSQL(), path);
  const inner: unknown = is(chunk, SQL) ? chunk.queryChunks : chunk;
  if (Array.isArray(inner)) for (const each of inner) assertValues(each, path);
  if (!is(chunk, Param) || !is(chunk.encoder, Column)) return;
  const { value, encoder } = chunk;
  const isSpread =
    SCALARS.includes(encoder.dataType) && (isPlainObject(value) || Array.isArray(value));
  if (value !== undefined && !isSpread) return;
  throw new AuthzConfigError(
    `${path} compares '${encoder.name}' with ${isSpread ? 'an object' : 'undefined'}. Give it a single value, or use isNull().`,
  );
}
