import { AuthzConfigError } from '../../common/authz-config.error.js';
import { append, type Fields, isObject } from '../../common/objects.js';
import {
  type ColumnTest,
  type Condition,
  joined,
  type Value,
  valueCount,
} from '../../data/condition.js';
import type { Column, DataModel, Relation } from '../../data/data-model.js';
import type { FieldColumn } from './columns.js';

type Junction = Extract<Condition, { conditions: unknown }>;

/** The filter of `gate.where`. The condition is under `NOT`, the key that a spread least often replaces. */
export function listWhere(
  model: DataModel,
  condition: Condition,
  filter: unknown = {},
  { isBare, isSqlite }: { isBare: boolean; isSqlite: boolean },
): Fields {
  if (!isObject(filter) || Array.isArray(filter)) {
    throw new AuthzConfigError(
      `The filter of gate.where() holds no conditions on ${model.name}. Write it as the 'where' of findMany(), or leave it out.`,
    );
  }
  const count = valueCount(condition);
  // A hook may overwrite either key, and SQLite uses no index under NOT.
  const isRepeated = !isBare || (isSqlite && 2 * count <= model.maxValues!);
  assertFits(model, isRepeated ? 2 * count : count);
  // Prisma reads an empty OR as "no row" only at the top.
  const isEmpty = Array.isArray(filter.OR) && filter.OR.length === 0;
  const allowed = (): Fields => toWhere(model, !isEmpty && condition, true);
  return { NOT: [{ NOT: allowed() }], AND: isRepeated ? [filter, allowed()] : [filter] };
}

/** Past its limit Prisma fails, or splits the query, which spoils pages and counts. */
export function assertFits({ name, maxValues = Infinity }: DataModel, count: number): void {
  if (count <= maxValues) return;
  throw new AuthzConfigError(
    `A query for ${name} needs ${count} values, and on this database Prisma leaves room for ${maxValues}. Follow a relation instead of listing keys.`,
  );
}

/** `isNegatable` asks for a filter that is false where SQL would say NULL. */
export function toWhere(model: DataModel, condition: Condition, isNegatable: boolean): Fields {
  if (typeof condition === 'boolean') {
    // Prisma drops {} and an empty OR, but never an empty list of values.
    const columns = [...model.primaryKey, ...model.columns.values()];
    const { name } = columns.find(({ type }) => !/boolean|other/.test(type.kind)) ?? columns[0]!;
    return { [name]: { [condition ? 'notIn' : 'in']: [] } };
  }
  if (condition.kind === 'not') return { NOT: toWhere(model, condition.condition, true) };
  if ('conditions' in condition) {
    const parts = merged(condition).map((each) => toWhere(model, each, isNegatable));
    return { [condition.kind === 'allOf' ? 'AND' : 'OR']: parts };
  }
  const guarded = (where: Fields, columns: Column[]): Fields => {
    const nullable = columns.filter(
      (each) => isNegatable && (each as FieldColumn).field.isOptional,
    );
    const guards = nullable.map(({ name }) => ({ [name]: { not: null } }));
    return guards.length > 0 ? { AND: [...guards, where] } : where;
  };
  if (condition.kind === 'null') return nullWhere(model, condition.column as FieldColumn);
  if (condition.kind !== 'related') return guarded(comparison(condition), [condition.column]);
  const { name, target, isMany, on } = condition.relation;
  const inner = toWhere(target, condition.condition, isNegatable);
  const own = on.map(([column]) => column);
  return guarded({ [name]: { [isMany ? 'some' : 'is']: inner } }, own);
}

/** Prisma refuses `null` for a required field. */
function nullWhere(model: DataModel, { name, field }: FieldColumn): Fields {
  return field.isOptional ? { [name]: null } : toWhere(model, false, false);
}

function comparison(test: Exclude<ColumnTest, { kind: 'null' }>): Fields {
  const { name, type, isBigint } = test.column;
  const operand = (value: Value): unknown => {
    if (type.kind === 'date') return new Date(value as string);
    return isBigint ? BigInt(value as number) : value;
  };
  if (test.kind !== 'oneOf') return { [name]: { [test.kind]: operand(test.value) } };
  const values = test.values.map(operand);
  if (type.kind === 'boolean') return { OR: values.map((value) => ({ [name]: value })) };
  return { [name]: values.length === 1 && type.kind !== 'text' ? values[0] : { in: values } };
}

/** Prisma joins a table for each test of a to-one relation, and databases take about 60. */
function merged({ kind, conditions }: Junction): Condition[] {
  const inner = new Map<Relation, Condition[]>();
  const others = conditions.filter((each) => {
    if (typeof each === 'boolean' || each.kind !== 'related') return true;
    if (kind === 'allOf' && each.relation.isMany) return true;
    append(inner, each.relation, each.condition);
    return false;
  });
  const tests = [...inner].map(([relation, parts]): Condition => ({
    kind: 'related',
    relation,
    condition: joined(kind, parts),
  }));
  return [...others, ...tests];
}
