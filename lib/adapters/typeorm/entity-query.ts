import type { DataSource, EntityMetadata, ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import type { Fields } from '../../common/objects.js';
import type {
  Column,
  DataModel,
  FindQuery,
  Found,
  PluckQuery,
  Query,
  Row,
} from '../../data/data-model.js';
import { identityOf } from '../../data/values.js';
import type { EntityColumn } from './columns.js';
import { conditionSql, quoted } from './condition-sql.js';
import { dialectOf, type Entity } from './entity.js';
import { loadStrategy, relationTree } from './relation-tree.js';

type Builder = SelectQueryBuilder<ObjectLiteral>;

const RECORD = 'record';
const FILTERED = 'authz_filtered';

export async function findEntities(
  entity: Entity,
  model: DataModel,
  query: FindQuery,
): Promise<Found[]> {
  const { dataSource, metadata } = entity;
  const { primaryKey } = model;
  const { filter, limit } = query;
  const relations = relationTree(query.include);
  const isApart = filter && needsSubquery(metadata, filter);
  const builder = select(entity).setFindOptions({
    where: isApart ? undefined : filter,
    relations: relations as object,
    relationLoadStrategy: loadStrategy(metadata, relations),
  });
  if (isApart) builder.andWhere(meetsFilter(entity, builder, filter));
  for (const column of model.columns.values()) {
    const exact =
      (column as EntityColumn).bare.isSelect && column.isBigint && exactInteger(dataSource, column);
    if (exact) builder.addSelect(exact, `${RECORD}_${column.storedName}`);
  }
  // TypeORM makes one record of the rows that have the same key, or in a view the same values.
  const key = primaryKey.length > 0 ? primaryKey : [...model.columns.values()];
  const rowOf = restrict(entity, builder, {
    ...query,
    columns: [...new Set([...key, ...query.columns])],
  });
  for (const { storedName } of primaryKey)
    builder.addOrderBy(quoted(dataSource, RECORD, storedName!));
  // With joins, a limit would cut a relation short, and take() costs a second query.
  if (builder.expressionMap.joinAttributes.length === 0) builder.limit(limit);

  const { entities, raw } = await builder.getRawAndEntities<Fields>();
  const byKey = new Map(
    raw.map(rowOf).map((row) => [identityOf(key.map(({ name }) => row[name])), row]),
  );
  const rows = [...byKey.values()];
  if (rows.length === entities.length)
    return entities.map((record, index) => ({ record, row: rows[index] }));
  throw new AuthzConfigError(
    `TypeORM cannot tell the rows of ${metadata.name} apart. Give it a primary key.`,
  );
}

export async function pluckEntities(entity: Entity, query: PluckQuery): Promise<Row[]> {
  const builder = select(entity).select([]);
  const rowOf = restrict(entity, builder, query);
  return (await builder.getRawMany<Fields>()).map(rowOf);
}

/** Starts a query that is never answered from the cache, where an old owner may linger. */
function select({ dataSource, metadata, queryRunner }: Entity): Builder {
  // cache(false) does not reach the further queries that load relations and @RelationId.
  const uncached = Object.create(dataSource, {
    queryResultCache: { value: undefined },
  }) as DataSource;
  return uncached
    .createQueryBuilder<ObjectLiteral>(metadata.target, RECORD, queryRunner)
    .cache(false);
}

/** Adds the condition and selects the columns. Gives the function that reads them from a raw row. */
function restrict(
  entity: Entity,
  builder: Builder,
  { condition, columns }: Query,
): (raw: Fields) => Row {
  const { dataSource } = entity;
  const sql = conditionSql(entity, condition);
  andWhere(builder, sql.sqlFor(quoted(dataSource, RECORD)), sql.parameters);
  // After the joins are made, so that they still leave out their own deleted rows.
  builder.withDeleted();
  columns.forEach((column, index) => {
    const selection =
      exactInteger(dataSource, column) ?? quoted(dataSource, RECORD, column.storedName!);
    // In brackets, or TypeORM would take it for a field of the entity, and show a hidden one.
    builder.addSelect(`(${selection})`, `authz_${index}`);
  });
  return (raw) =>
    Object.fromEntries(
      (columns as EntityColumn[]).map(({ name, bare }, index) => [
        name,
        dataSource.driver.prepareHydratedValue(raw[`authz_${index}`], bare),
      ]),
    );
}

function andWhere(builder: Builder, sql: string, parameters?: ObjectLiteral): void {
  const { expressionMap } = builder;
  // Bracketed here, so that no OR in the filter can reach past the key and the parent.
  if (expressionMap.wheres.length > 0) {
    const condition = { operator: 'brackets' as const, condition: expressionMap.wheres };
    expressionMap.wheres = [{ type: 'simple', condition }];
  }
  builder.andWhere(sql, parameters);
}

/** Selects an integer as text where SQLite's drivers would round it to another row's key. */
function exactInteger(dataSource: DataSource, { type, storedName }: Column): string | undefined {
  if (type.kind !== 'integer' || dialectOf(dataSource)?.name !== 'sqlite') return undefined;
  const [sql, limit] = [quoted(dataSource, RECORD, storedName!), Number.MAX_SAFE_INTEGER];
  return `CASE WHEN ${sql} BETWEEN -${limit} AND ${limit} THEN ${sql} ELSE CAST(${sql} AS TEXT) END`;
}

/** TypeORM filters and loads a relation through one join, so a filter would trim what is loaded. */
function needsSubquery({ primaryColumns, relations }: EntityMetadata, where: object): boolean {
  // Without a primary key, as in a view, no list can refer to the row.
  if (primaryColumns.length === 0) return false;
  const heads = relations.map(({ propertyPath }) => propertyPath.split('.')[0]!);
  return [where].flat(Infinity).some((each) => heads.some((head) => head in each));
}

function meetsFilter({ dataSource, metadata }: Entity, builder: Builder, where: object): string {
  const rows = builder.subQuery().select('1').from(metadata.target, FILTERED);
  rows.setFindOptions({ where, loadEagerRelations: false });
  for (const { databaseName: name } of metadata.primaryColumns) {
    andWhere(rows, `${quoted(dataSource, FILTERED, name)} = ${quoted(dataSource, RECORD, name)}`);
  }
  // The outer query decides about the row's own deletion. The joins are made, and keep their test.
  return `EXISTS ${rows.withDeleted().getQuery()}`;
}
