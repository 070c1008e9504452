import { AuthzConfigError } from '../../common/authz-config.error.js';
import { type Fields, isObject } from '../../common/objects.js';
import type { Condition } from '../../data/condition.js';
import { conditionSql, quoted } from './condition-sql.js';
import { type Entity, fieldsOf } from './entity.js';
import { typeorm } from './library.js';
import { bracketRawSql, isOperator } from './operators.js';

/** TypeORM's `where` has no place for SQL of its own, so the condition rides on one of the columns. */
export function listWhere(
  entity: Entity,
  condition: Condition,
  filter: unknown = {},
): Fields | Fields[] {
  if (Array.isArray(filter)) {
    // TypeORM reads no alternatives as no filter at all.
    if (filter.length === 0) return listWhere(entity, false);
    return filter.flatMap<Fields>((each) => listWhere(entity, condition, each));
  }
  const { dataSource, metadata } = entity;
  if (!isObject(filter) || isOperator(filter) || typeorm.InstanceChecker.isBrackets(filter)) {
    throw new AuthzConfigError(
      `The filter of gate.where() holds no conditions on the fields of ${metadata.name}. Write it as the 'where' of find(), or leave it out.`,
    );
  }
  // Some versions hand an operator to the column's transformer.
  const fields = [...fieldsOf(metadata).values()]
    .filter((column) => !column.transformer && !column.embeddedMetadata)
    .sort((a, b) => Number(b.isPrimary) - Number(a.isPrimary))
    .map(({ propertyPath }) => propertyPath);
  const field = fields.find((name) => !(name in filter)) ?? fields[0];
  if (!field) {
    throw new AuthzConfigError(
      `gate.where() needs a column of ${metadata.name} that has no transformer and is not embedded. Add one, or use scope().`,
    );
  }

  const sql = conditionSql(entity, condition);
  // An UPDATE or DELETE has no alias.
  const rowAt = (path: string): string =>
    path.endsWith(`.${field}`)
      ? quoted(dataSource, path.slice(0, -field.length - 1))
      : quoted(dataSource, metadata.tableName);
  const allowed = typeorm.Raw((path) => `(${sql.sqlFor(rowAt(path))})`, sql.parameters);
  const { [field]: own, ...others } = bracketRawSql({ ...filter }) as Fields;
  if (own === undefined) return { ...others, [field]: allowed };
  const operator = isOperator(own) ? own : own === null ? typeorm.IsNull() : typeorm.Equal(own);
  // In brackets too, since And() would let the OR of an Or() escape.
  return { ...others, [field]: typeorm.And(allowed, typeorm.Not(typeorm.Not(operator))) };
}
