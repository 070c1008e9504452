import type { Column, SQL, Table, TablesRelationalConfig } from 'drizzle-orm';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { type Fields, memoized } from '../../common/objects.js';
import { type Dialect, DIALECTS } from '../../data/sql-dialects.js';
import { kindOf } from './library.js';

export interface Select extends PromiseLike<Fields[]> {
  where(where: SQL): Select;
  orderBy(...columns: Column[]): Select;
  limit(count: number): Select;
  $withCache?(config: false): Select;
}

/** What the databases and transactions of every driver have in common. */
export interface Database {
  readonly _: {
    readonly schema: TablesRelationalConfig;
    readonly tableNamesMap: Record<string, string>;
  };
  // These two are private, but the engine, the casing and the cache are nowhere else.
  readonly dialect: { readonly casing: { getColumnCasing(column: Column): string } };
  readonly session: { readonly cache?: { strategy(): string } };
  readonly $primary?: Database;
  select(fields: Record<string, SQL>): { from(table: Table): Select };
}

const ENGINES: Readonly<Record<string, Dialect>> = {
  PgDialect: DIALECTS.postgres,
  MySqlDialect: DIALECTS.mysql,
  SQLiteAsyncDialect: DIALECTS.sqlite,
  SQLiteSyncDialect: DIALECTS.sqlite,
};

export function dialectOf(database: unknown): Dialect | undefined {
  return ENGINES[kindOf((database as Partial<Database> | undefined)?.dialect)];
}

/** The database whose schema describes the models. */
export function describedDatabase(provided: unknown): Database {
  const refuse = (fault: string): never => {
    throw new AuthzConfigError(`drizzleAdapter() ${fault}`);
  };
  if (!dialectOf(provided)) {
    refuse(
      'got no Drizzle database for PostgreSQL, MySQL or SQLite. Provide one, or pick it out of the provider, as in { database: (service) => service.db }.',
    );
  }
  const database = provided as Database;
  if (!database._.schema)
    refuse('got a database without a schema. Make it with drizzle(client, { schema }).');
  return database.dialect.casing ? database : refuse('needs Drizzle 0.36 or later. Upgrade it.');
}

/** Gives what to query through. That is never a replica, which may lag behind a revoked right. */
export function connections(described: Database): (given: unknown) => Database {
  const movedTable = memoized((schema: TablesRelationalConfig) =>
    Object.values(described._.schema).find(({ tsName, dbName, schema: home }) => {
      const own = schema[tsName];
      return own && (own.dbName !== dbName || own.schema !== home);
    }),
  );
  return (given) => {
    if (dialectOf(given) !== dialectOf(described)) {
      throw new AuthzConfigError(
        "drizzleAdapter(): The connection is not Drizzle's, or is of another engine. Give a database or a transaction.",
      );
    }
    const database = given as Database;
    const moved = movedTable(database._.schema ?? described._.schema);
    if (!moved) return database.$primary ?? database;
    throw new AuthzConfigError(
      `drizzleAdapter(): The connection keeps ${moved.tsName} in another table than the provider's database. Give both the same schema, and tell tenants apart by database or search_path.`,
    );
  };
}
