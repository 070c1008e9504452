import type { InjectionToken } from '@nestjs/common';
import type { SQL, TableRelationalConfig } from 'drizzle-orm';
import { assertAdapterOptions, type ConnectionOption } from '../../binding/adapter-options.js';
import type { BindingAdapter } from '../../binding/adapter.js';
import { defineAdapter } from '../../binding/define-adapter.js';
import { providedDatabase } from '../../binding/provided-database.js';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { isModelToken } from '../../common/model.js';
import { spellingHint } from '../../common/spelling.js';
import { describeTables } from '../../data/tables.js';
import { connections, type Database, describedDatabase, dialectOf } from './database.js';
import { describeTable } from './drizzle-table.js';
import { assertValues, uncached } from './expressions.js';
import { assertServedVersion, drizzle } from './library.js';
import { tablesByKey } from './schema.js';

declare module '../../data/filter-types.js' {
  interface TokenFilters<T> {
    drizzle: { takes: SQL | Partial<T>; gives: SQL };
  }
}

/** The options of `drizzleAdapter`. Tables go by their keys in the schema. */
export interface DrizzleAdapterOptions<Provider = unknown> {
  /** By table, the column that is set on deletion, or a boolean that is then true. */
  softDelete?: Readonly<Record<string, string>>;
  /** By table, relations that lead through a junction: `{ posts: { tags: 'postTags.tag' } }`. */
  manyToMany?: Readonly<Record<string, Readonly<Record<string, string>>>>;
  /** Picks the database out of a provider that is not itself one. */
  database?: (provider: Provider) => unknown;
  /** Gives the database or transaction for one call. The provider's then gives only the schema. */
  connection?: ConnectionOption<object>;
}

/**
 * Lets `@Bind` load Drizzle's rows with no resolver written, and conditions filter their lists, for
 * tokens from `defineModel` that are named as a table's key in the schema. `token` is that of the
 * provider that is, or holds, the database.
 */
export function drizzleAdapter<Provider = unknown>(
  token: InjectionToken<Provider>,
  options: DrizzleAdapterOptions<Provider> = {},
): BindingAdapter {
  const adapter = 'drizzleAdapter';
  assertAdapterOptions(adapter, options, ['softDelete', 'manyToMany', 'database', 'connection']);
  assertServedVersion();
  return defineAdapter((moduleRef) => {
    const provided = providedDatabase(adapter, moduleRef, token, options);
    const database = describedDatabase(provided());
    const checked = connections(database);
    const databaseFor = (connection: unknown): Database => checked(connection ?? provided());
    const configs = tablesByKey(database);
    const softDelete = byTable('softDelete', options.softDelete, configs);
    const manyToMany = byTable('manyToMany', options.manyToMany, configs);
    const tables = [...new Set(configs.values())].map((config) =>
      describeTable(
        database,
        config,
        { softDelete: softDelete.get(config), manyToMany: manyToMany.get(config) ?? {} },
        databaseFor,
      ),
    );
    const models = describeTables(tables, {
      adapter,
      dialect: dialectOf(database)!,
      connection: options.connection,
      isFilter: (value) => drizzle.is(value, drizzle.SQL),
      forList: (where, condition, connection) =>
        uncached(where, condition, databaseFor(connection)),
      expressionOf(filter, path) {
        assertValues(filter, path);
        return filter as SQL;
      },
    });
    return (model) => {
      const config = isModelToken(model) ? configs.get(model.name) : undefined;
      return config && models.get(config.tsName);
    };
  });
}

function byTable<T>(
  option: string,
  given: Readonly<Record<string, T>> = {},
  tables: ReadonlyMap<string, TableRelationalConfig>,
): Map<TableRelationalConfig, T> {
  const entries = Object.entries(given).map(([name, value]): [TableRelationalConfig, T] => {
    if (value && tables.has(name)) return [tables.get(name)!, value];
    const fault = value
      ? `is no table of the schema.${spellingHint(name, tables.keys())}`
      : 'has no value. Give it one.';
    throw new AuthzConfigError(`drizzleAdapter(): '${name}' in ${option} ${fault}`);
  });
  return new Map(entries);
}
