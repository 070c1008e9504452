import type { Expression, ExpressionBuilder, OperationNode, SqlBool } from 'kysely';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { isObject, isPlainObject } from '../../common/objects.js';
import type { Condition } from '../../data/condition.js';
import type { Dialect } from '../../data/sql-dialects.js';
import { toSql } from '../../data/sql.js';
import type { TableColumn } from './columns.js';
import { kysely } from './library.js';

export type Filter = Expression<SqlBool>;

const builder = (): ExpressionBuilder<Record<string, object>, never> => kysely.expressionBuilder();

export function whereExpression(
  table: string,
  dialect: Dialect,
  condition: Condition,
  filter: Filter | undefined,
): Filter {
  const { sql } = kysely;
  const parts = toSql<Expression<unknown>>(condition, {
    dialect,
    name: (path) => sql.id(...path),
    // Plugins pass over a table in raw SQL, so withSchema() would leave it in the default schema.
    table: (path) => builder().selectFrom(path.join('.')).selectAll(),
    column: ({ name }) => sql.ref(`${table}.${name}`),
    value(value, { encode }: TableColumn) {
      return sql.val(encode ? encode(value as never) : value);
    },
  });
  const [texts, expressions]: [string[], unknown[]] = [['('], []];
  for (const part of [...parts, ...(filter ? [' AND (', filter, ')'] : []), ')']) {
    if (typeof part === 'string') texts[texts.length - 1] += part;
    else texts[expressions.push(part)] = '';
  }
  return sql<SqlBool>(texts as unknown as TemplateStringsArray, ...expressions);
}

export function isFilter(value: unknown): boolean {
  return typeof value === 'function' || kysely.isExpression(value);
}

/** Takes what `where()` takes as its only argument: an expression, or a function that builds one. */
export function expressionOf(filter: unknown, path: string, dialect: Dialect): Filter {
  const built: unknown =
    typeof filter === 'function' ? (filter as (eb: unknown) => unknown)(builder()) : filter;
  if (!kysely.isExpression(built)) {
    throw new AuthzConfigError(
      `${path} gave no expression. Return one, as in (eb) => eb('status', '=', 'live').`,
    );
  }
  // Drivers take `undefined` for NULL, and MySQL's spreads an object into SQL of its own.
  const isUnfit = (value: unknown): boolean =>
    value === undefined || (dialect.name === 'mysql' && isPlainObject(value));
  if (!valuesIn(built.toOperationNode()).some(isUnfit)) return built as Filter;
  throw new AuthzConfigError(
    `${path} compares with undefined or an object. Give it a single value, or compare with null.`,
  );
}

function valuesIn(node: unknown): unknown[] {
  if (!isObject(node)) return [];
  const { kind } = node as Partial<OperationNode>;
  if (kind === 'ValueNode') return [node.value];
  return kind === 'PrimitiveValueListNode'
    ? (node.values as unknown[])
    : Object.values(node).flatMap(valuesIn);
}
