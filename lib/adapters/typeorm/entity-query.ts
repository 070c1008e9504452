import type { DataSource, ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import type { LinkSpec, PreparedLink, PreparedQuery, QuerySpec } from '../../binding/adapter.js';
import { unknownMember } from '../../binding/adapter-errors.js';
import { isAscii, keyText } from '../../data/key-type.js';
import type { Fields } from '../../common/objects.js';
import { dialectOf, isBigint } from './dialects.js';
import { type Column, columnSql, type Condition, type Entity, fieldsOf, RECORD } from './entity.js';
import { keyColumn } from './key-column.js';
import { identityScope, parentScope } from './parent-scope.js';
import { loadStrategy, relationTree } from './relation-tree.js';
import { strictWhere } from './strict-where.js';

type Query = SelectQueryBuilder<ObjectLiteral>;

const FILTERED = 'authz_filtered';

export function prepareQuery(entity: Entity, spec: QuerySpec): PreparedQuery {
  const { dataSource, metadata } = entity;
  const fields = fieldsOf(metadata);
  const column = fields.get(spec.field);
  if (!column) throw unknownMember('field', metadata.name, 'field', spec.field, fields.keys());
  const key = keyColumn(dataSource, column, 'authz_key');
  const scope = spec.link && parentScope(entity, spec.link);
  const relations = relationTree(metadata, spec.relations);
  const relationLoadStrategy = loadStrategy(metadata, relations);
  const exactSelections = exactBigints(entity);
  const select = selector(entity);
  if (spec.where) strictWhere(metadata, spec.where);

  return {
    keyType: key.keyType,
    async find(text, filter, parent) {
      const where = filter && strictWhere(metadata, filter);
      const match = key.match(text);
      const ofParent = scope?.(parent);
      if (!match || (scope && !ofParent)) return null;

      const isApart = where && needsSubquery(entity, where);
      const query = select().setFindOptions({
        where: isApart ? undefined : where,
        relations: relations as object,
        relationLoadStrategy,
      });
      if (isApart) query.andWhere(meetsFilter(entity, query, where));
      restrict(query, ofParent ? [match, ofParent] : [match]);
      // After the joins are made, so that they still leave out their own deleted rows.
      if (spec.withTrashed) query.withDeleted();
      for (const [sql, alias] of exactSelections) query.addSelect(sql, alias);
      if (match.rank) query.addSelect(match.rank, 'authz_rank').addOrderBy('authz_rank');
      for (const each of metadata.primaryColumns) query.addOrderBy(columnSql(dataSource, each));
      // With joins, a limit would cut a relation short, and take() costs a second query.
      if (query.expressionMap.joinAttributes.length === 0) query.limit(1);

      const record = await query.getOne().catch((error: unknown) => {
        if (isAscii(text) || !isCharacterSetError(entity, error)) throw error;
        return null;
      });
      if (record) assertNotRounded(column, record);
      return record;
    },
  };
}

export function prepareLink(entity: Entity, link: LinkSpec): PreparedLink {
  const scope = parentScope(entity, link);
  const select = selector(entity);
  return {
    async holds(record, parent) {
      const [row, ofParent] = [identityScope(entity)(record), scope(parent)];
      if (!row || !ofParent) return false;
      const query = select().select('1', 'found').withDeleted();
      restrict(query, [row, ofParent]);
      return (await query.getRawOne<unknown>()) !== undefined;
    },
  };
}

/** Starts queries that are never answered from the cache, where an old owner may linger. */
function selector({ dataSource, metadata }: Entity): () => Query {
  // cache(false) does not reach the further queries that load relations and @RelationId.
  const uncached = Object.create(dataSource, {
    queryResultCache: { value: undefined },
  }) as DataSource;
  return () => uncached.createQueryBuilder<ObjectLiteral>(metadata.target, RECORD).cache(false);
}

/** TypeORM filters and loads a relation through one join, so a filter would trim what is loaded. */
function needsSubquery({ metadata }: Entity, where: object): boolean {
  // Without a primary key, as in a view, no list can refer to the row.
  if (metadata.primaryColumns.length === 0) return false;
  const heads = metadata.relations.map(({ propertyPath }) => propertyPath.split('.')[0]!);
  return [where].flat(Infinity).some((each) => heads.some((head) => head in each));
}

function meetsFilter({ dataSource, metadata }: Entity, query: Query, where: object): string {
  const rows = query.subQuery().select('1').from(metadata.target, FILTERED);
  rows.setFindOptions({ where, loadEagerRelations: false });
  const isSameRow = metadata.primaryColumns.map((column) => ({
    sql: `${columnSql(dataSource, column, FILTERED)} = ${columnSql(dataSource, column)}`,
    parameters: {},
  }));
  restrict(rows, isSameRow);
  // The outer query decides about the row's own deletion. The joins are made, and keep their test.
  return `EXISTS ${rows.withDeleted().getQuery()}`;
}

function restrict(query: Query, conditions: Condition[]): void {
  const { expressionMap } = query;
  // Bracketed here, so that no OR in the filter can reach past the key and the parent.
  if (expressionMap.wheres.length > 0) {
    const condition = { operator: 'brackets' as const, condition: expressionMap.wheres };
    expressionMap.wheres = [{ type: 'simple', condition }];
  }
  for (const { sql, parameters } of conditions) query.andWhere(sql, parameters);
}

/** Selects bigints again, as text where SQLite's drivers would round them to another row's key. */
function exactBigints({ dataSource, metadata }: Entity): [sql: string, alias: string][] {
  if (!dialectOf(dataSource).hasOneIntegerType) return [];
  const limit = Number.MAX_SAFE_INTEGER;
  return [...fieldsOf(metadata).values()]
    .filter((column) => column.isSelect && isBigint(dataSource, column))
    .map((column) => {
      const sql = columnSql(dataSource, column);
      return [
        `CASE WHEN ${sql} BETWEEN -${limit} AND ${limit} THEN ${sql} ELSE CAST(${sql} AS TEXT) END`,
        `${RECORD}_${column.databaseName}`,
      ];
    });
}

function assertNotRounded(column: Column, record: ObjectLiteral): void {
  const value: unknown = column.getEntityValue(record);
  if (typeof value !== 'number' || keyText(value) !== undefined) return;
  throw new AuthzConfigError(
    `${column.entityMetadata.name}.${column.propertyPath} was loaded as a rounded number, which may be another row's key. Declare the column as 'bigint', and let the driver return strings.`,
  );
}

function isCharacterSetError({ dataSource }: Entity, error: unknown): boolean {
  const { errno, code } = error as Fields;
  return dialectOf(dataSource).characterSetErrors?.includes(errno ?? code) ?? false;
}
