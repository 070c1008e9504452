// As a namespace, because a named import that an old Kysely lacks would fail before we can explain.
import * as kysely from 'kysely';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { type Dialect, DIALECTS } from '../../data/sql-dialects.js';

export { kysely };

export type Database = kysely.Kysely<Record<string, Record<string, unknown>>>;

export function assertServedVersion(): void {
  // Before 0.28 an expression throws when a promise gives it.
  if ((kysely as Partial<typeof kysely>).ControlledTransaction) return;
  throw new AuthzConfigError(
    'kyselyAdapter() cannot serve the installed Kysely. Install 0.28 or later, or remove the adapter and write a @Binder.',
  );
}

/** `undefined` for another engine, and for what is no database. */
export function dialectOf(database: unknown): Dialect | undefined {
  const adapter = (
    database as { getExecutor?(): kysely.QueryExecutor } | undefined
  )?.getExecutor?.().adapter;
  if (adapter instanceof kysely.PostgresAdapter) return DIALECTS.postgres;
  if (adapter instanceof kysely.MysqlAdapter) return DIALECTS.mysql;
  return adapter instanceof kysely.SqliteAdapter ? DIALECTS.sqlite : undefined;
}
