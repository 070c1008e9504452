import type { InjectionToken } from '@nestjs/common';
import type { Expression, ExpressionBuilder, SqlBool } from 'kysely';
import { assertAdapterOptions, type ConnectionOption } from '../../binding/adapter-options.js';
import type { BindingAdapter } from '../../binding/adapter.js';
import { defineAdapter } from '../../binding/define-adapter.js';
import { providedDatabase } from '../../binding/provided-database.js';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { isModelToken } from '../../common/model.js';
import type { Found } from '../../data/data-model.js';
import { describeTables, type Selection, type Table } from '../../data/tables.js';
import { expressionOf, type Filter, isFilter, whereExpression } from './expressions.js';
import {
  assertServedVersion,
  type Database,
  dialectOf,
  hasOwnPlugins,
  isA,
  kysely,
} from './library.js';
import type { KyselyModels } from './model-types.js';
import { type Declared, readModels } from './models.js';

declare module '../../data/filter-types.js' {
  interface TokenFilters<T> {
    kysely: {
      // A token does not know its table's name, so its columns go without one.
      takes:
        | Expression<SqlBool>
        | Partial<T>
        | ((eb: ExpressionBuilder<{ row: T }, 'row'>) => Expression<SqlBool>);
      gives: Expression<SqlBool>;
    };
  }
}

/** The options of `kyselyAdapter`. */
export interface KyselyAdapterOptions<Provider = unknown> {
  /** The tables, of which Kysely knows nothing at run time. Declare them as `KyselyModels<DB>`. */
  models: Readonly<Record<string, { readonly columns: object } | undefined>> | KyselyModels;
  /** Picks the database out of a provider that is not itself one. */
  database?: (provider: Provider) => unknown;
  /** Gives the database or transaction for one call. The provider's then only tells the engine. */
  connection?: ConnectionOption<object>;
}

/**
 * Lets `@Bind` load Kysely's rows with no resolver written, and conditions filter their lists, for
 * tokens from `defineModel` that are named as a table in `models`. `token` is that of the provider
 * that is, or holds, the database.
 */
export function kyselyAdapter<Provider = unknown>(
  token: InjectionToken<Provider>,
  options: KyselyAdapterOptions<Provider>,
): BindingAdapter {
  const adapter = 'kyselyAdapter';
  assertAdapterOptions(adapter, { ...options }, ['models', 'database', 'connection']);
  assertServedVersion();
  return defineAdapter((moduleRef) => {
    const provided = providedDatabase(adapter, moduleRef, token, { ...options });
    const dialect = dialectOf(provided());
    if (!dialect) {
      throw new AuthzConfigError(
        'kyselyAdapter() got no Kysely database for PostgreSQL, MySQL or SQLite. Provide one, or pick it out of the provider, as in { database: (service) => service.db }.',
      );
    }
    const databaseFor = (connection: unknown = provided()): Database => {
      if (dialectOf(connection) === dialect) return connection as Database;
      throw new AuthzConfigError(
        "kyselyAdapter(): The connection is not Kysely's, or is of another engine. Give a database or a transaction.",
      );
    };
    const tables = readModels(options?.models, dialect).map((table): Table<Filter> => ({
      ...table,
      where: (condition, filter) => whereExpression(table.name, dialect, condition, filter),
      select: (selection) => select(databaseFor(selection.connection), table, selection),
    }));
    const models = describeTables(tables, {
      adapter,
      dialect,
      connection: options.connection,
      isFilter,
      expressionOf: (filter, path) => expressionOf(filter, path, dialect),
      hidesRows: (connection) => hasOwnPlugins(databaseFor(connection)),
      isNotFound: (error) => isA(error, kysely.NoResultError),
    });
    return (model) => (isModelToken(model) ? models.get(model.name) : undefined);
  });
}

async function select(
  database: Database,
  { name, primaryKey }: Declared,
  { where, columns, isWhole, limit }: Selection<Filter>,
): Promise<Found[]> {
  // SQLite would read a bare name that is no column as text.
  const qualified = (column: string): string => `${name}.${column}`;
  const rows = database.selectFrom(name).where(where);
  const query = isWhole
    ? primaryKey.reduce((last, column) => last.orderBy(qualified(column)), rows.selectAll(name))
    : rows.select(columns.map((column) => qualified(column.name)));
  const records: object[] = await (limit ? query.limit(limit) : query).execute();
  return records.map((record) => ({ record }));
}
