import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { AuthzConfigError } from '../authz-config.error.js';
import type { LinkSpec, PreparedLink, PreparedQuery, QuerySpec } from '../binding/adapter.js';
import { unknownMember } from '../binding/adapter-checks.js';
import { isAscii, keyText } from '../binding/key-type.js';
import type { Fields } from '../objects.js';
import { dialectOf, isBigint } from './dialects.js';
import { type Column, columnSql, type Condition, type Entity, fieldsOf, RECORD } from './entity.js';
import { relationTree, strictWhere } from './find-options.js';
import { keyColumn } from './key-column.js';
import { identityScope, parentScope } from './parent-scope.js';

type Query = SelectQueryBuilder<ObjectLiteral>;

export function prepareQuery(entity: Entity, spec: QuerySpec): PreparedQuery {
  const { dataSource, metadata } = entity;
  const fields = fieldsOf(metadata);
  const column = fields.get(spec.field);
  if (!column) throw unknownMember('field', metadata.name, 'field', spec.field, fields.keys());
  const key = keyColumn(dataSource, column, 'authz_key');
  const scope = spec.link && parentScope(entity, spec.link);
  const relations = relationTree(metadata, spec.relations);
  const exactSelections = exactBigints(entity);
  if (spec.where) strictWhere(metadata, spec.where);

  return {
    keyType: key.keyType,
    async find(text, filter, parent) {
      const where = filter && strictWhere(metadata, filter);
      const match = key.match(text);
      const ofParent = scope?.(parent);
      if (!match || (scope && !ofParent)) return null;

      const query = select(entity).setFindOptions({
        where,
        relations: relations as object,
        relationLoadStrategy: 'join',
      });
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
  return {
    async holds(record, parent) {
      const [row, ofParent] = [identityScope(entity)(record), scope(parent)];
      if (!row || !ofParent) return false;
      const query = select(entity).select('1', 'found').withDeleted();
      restrict(query, [row, ofParent]);
      return (await query.getRawOne<unknown>()) !== undefined;
    },
  };
}

function select({ dataSource, metadata }: Entity): Query {
  return dataSource.createQueryBuilder<ObjectLiteral>(metadata.target, RECORD);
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
