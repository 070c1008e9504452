import type { SQL, TableRelationalConfig } from 'drizzle-orm';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import type { Fields } from '../../common/objects.js';
import type { Found } from '../../data/data-model.js';
import type { Table } from '../../data/tables.js';
import { describeColumn, type TableColumn } from './columns.js';
import { type Database, dialectOf } from './database.js';
import { whereSql } from './expressions.js';
import { drizzle } from './library.js';
import { linksOf, primaryKeyOf, uniqueFields } from './schema.js';

export function describeTable(
  database: Database,
  config: TableRelationalConfig,
  { softDelete, manyToMany }: Pick<Table<SQL>, 'softDelete' | 'manyToMany'>,
  databaseFor: (connection: unknown) => Database,
): Table<SQL> {
  const unique = uniqueFields(config);
  const columns = Object.entries(config.columns).map(([name, native]) => {
    const storedName = database.dialect.casing.getColumnCasing(native);
    return describeColumn(
      { name, storedName, isUnique: unique.includes(name) },
      native,
      dialectOf(database)!,
    );
  });
  const mark = columns.find(({ name }) => name === softDelete);
  if (mark?.native.notNull && mark.type.kind !== 'boolean') {
    throw new AuthzConfigError(
      `drizzleAdapter(): softDelete names ${config.tsName}.${softDelete}, which is never NULL. Name a column that is set on deletion, or a boolean.`,
    );
  }
  const primaryKey = primaryKeyOf(config);
  const order = primaryKey.map((name) => config.columns[name]!);

  return {
    name: config.tsName,
    path: config.schema ? [config.schema, config.dbName] : [config.dbName],
    columns,
    primaryKey,
    softDelete,
    links: linksOf(database, config),
    manyToMany,
    where: (condition, filter) => whereSql(database, condition, filter),
    async select({ where, columns: wanted, isWhole, limit, connection }) {
      const selected = isWhole ? columns : (wanted as TableColumn[]);
      // As expressions, which Drizzle leaves as the driver gave them.
      const fields = selected.map(({ name, native }) => [name, drizzle.sql`${native}`] as const);
      const query = databaseFor(connection)
        .select(Object.fromEntries(fields))
        .from(columns[0]!.native.table)
        .where(where);
      if (isWhole && order.length > 0) query.orderBy(...order);
      if (limit) query.limit(limit);
      const rows = await (query.$withCache?.(false) ?? query);
      return rows.map((raw) => decoded(raw, selected));
    },
  };
}

function decoded(raw: Fields, columns: readonly TableColumn[]): Found {
  const [record, row]: [Fields, Fields] = [{}, {}];
  for (const column of columns)
    [record[column.name], row[column.name]] = column.decode(raw[column.name]);
  return { record, row };
}
