import type { Column, Relation } from './data-model.js';

/**
 * A stored value in its one form. An integer is a `number` where that is exact and a `bigint`
 * otherwise, a day is `YYYY-MM-DD`, a timestamp is a `Date`, and a UUID is in lower case.
 */
export type Value = string | number | bigint | boolean | object;

/** How a value is compared with its bound. */
export type Order = 'lt' | 'lte' | 'gt' | 'gte';

/** A test of one column. Where the column is NULL, only `null` holds. */
export type ColumnTest =
  | { readonly kind: 'oneOf'; readonly column: Column; readonly values: readonly Value[] }
  | { readonly kind: Order; readonly column: Column; readonly value: Value }
  | { readonly kind: 'null'; readonly column: Column };

/** Holds if some related record meets the condition, which already leaves out soft-deleted ones. */
export interface RelationTest {
  readonly kind: 'related';
  readonly relation: Relation;
  readonly condition: Condition;
}

export type Test = ColumnTest | RelationTest;

/**
 * A condition that has been checked against its model and simplified: no list in it is empty, and a
 * boolean stands only at the top, or as the `true` of a relation that merely has to exist.
 */
export type Condition =
  | boolean
  | Test
  | { readonly kind: 'not'; readonly condition: Condition }
  | { readonly kind: 'allOf' | 'anyOf'; readonly conditions: readonly Condition[] };

export function allOf(conditions: readonly Condition[]): Condition {
  return joined('allOf', conditions);
}

export function anyOf(conditions: readonly Condition[]): Condition {
  return joined('anyOf', conditions);
}

export function joined(kind: 'allOf' | 'anyOf', given: readonly Condition[]): Condition {
  const decisive = kind === 'anyOf';
  const conditions: Condition[] = [];
  for (const each of given) {
    if (each === decisive) return decisive;
    if (typeof each === 'boolean') continue;
    if (each.kind === kind) conditions.push(...each.conditions);
    else conditions.push(each);
  }
  return conditions.length > 1 ? { kind, conditions } : (conditions[0] ?? !decisive);
}

export function not(condition: Condition): Condition {
  if (typeof condition === 'boolean') return !condition;
  return condition.kind === 'not' ? condition.condition : { kind: 'not', condition };
}

/** A soft-deleted record does not exist, unless `withTrashed` says so. */
export function related(relation: Relation, given: Condition, withTrashed = false): Condition {
  const condition = withTrashed ? given : allOf([relation.target.live ?? true, given]);
  return condition && { kind: 'related', relation, condition };
}

/** The condition with each of its own tests replaced, and simplified again. */
export function mapTests(condition: Condition, replace: (test: Test) => Condition): Condition {
  if (typeof condition === 'boolean') return condition;
  if (condition.kind === 'not') return not(mapTests(condition.condition, replace));
  if (!('conditions' in condition)) return replace(condition);
  return joined(
    condition.kind,
    condition.conditions.map((each) => mapTests(each, replace)),
  );
}

/** The tests of the record itself, without those inside a relation. */
export function testsIn(condition: Condition): Test[] {
  if (typeof condition === 'boolean') return [];
  if (condition.kind === 'not') return testsIn(condition.condition);
  return 'conditions' in condition ? condition.conditions.flatMap(testsIn) : [condition];
}

/** The columns of the record itself that the condition tests. */
export function columnsIn(condition: Condition): Column[] {
  const tested = testsIn(condition).flatMap((test) => (test.kind === 'related' ? [] : test.column));
  return [...new Set(tested)];
}

/** How many values a query for the condition carries. */
export function valueCount(condition: Condition): number {
  const countOf = (test: Test): number => {
    if (test.kind === 'related') return valueCount(test.condition);
    return test.kind === 'oneOf' ? test.values.length : 1;
  };
  return testsIn(condition).reduce((sum, test) => sum + countOf(test), 0);
}
