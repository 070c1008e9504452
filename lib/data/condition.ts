import type { Column, Condition, Relation, Test } from './data-model.js';

// Declared beside the model, since each refers to the other.
export type { ColumnTest, Condition, Order, RelationTest, Test, Value } from './data-model.js';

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
  const [ownScope, relatedScope] = relation.scopes ?? [true, true];
  const condition = allOf([withTrashed || (relation.target.live ?? true), relatedScope, given]);
  return allOf([ownScope, condition && { kind: 'related', relation, condition, withTrashed }]);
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
