// As a namespace, because a named import that an old Kysely lacks would fail before we can explain.
import * as kysely from 'kysely';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { isObject, prototypeChain } from '../../common/objects.js';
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
  if (isA(adapter, kysely.PostgresAdapter)) return DIALECTS.postgres;
  if (isA(adapter, kysely.MysqlAdapter)) return DIALECTS.mysql;
  return isA(adapter, kysely.SqliteAdapter) ? DIALECTS.sqlite : undefined;
}

/** By name too, since a CommonJS module in an ESM application has its own copy of Kysely. */
export function isA(value: unknown, type: abstract new (...args: never[]) => object): boolean {
  if (!isObject(value)) return false;
  const classes = prototypeChain(value).map(({ constructor }) => constructor);
  return value instanceof type || classes.some((each) => each?.name === type.name);
}

/** A plugin of the user's own may filter the outer query, and pass over its subqueries. */
export function hasOwnPlugins(database: Database): boolean {
  const harmless: unknown[] = [
    kysely.CamelCasePlugin,
    kysely.DeduplicateJoinsPlugin,
    kysely.HandleEmptyInListsPlugin,
    kysely.ParseJSONResultsPlugin,
    kysely.WithSchemaPlugin,
  ].map(({ prototype }) => Reflect.get(prototype, 'transformQuery'));
  const { plugins } = database.getExecutor();
  return plugins.some((plugin) => !harmless.includes(Reflect.get(plugin, 'transformQuery')));
}
