// Conditions that single out the rows of records in hand.
import { append } from '../common/objects.js';
import type { Case } from './case.js';
import { matching } from './comparisons.js';
import { allOf, anyOf, type Condition, joined, not } from './condition.js';
import type { Column, DataModel } from './data-model.js';
import { identityOf } from './values.js';

export function rowsOf({ primaryKey }: DataModel, cases: readonly Case[]): Condition {
  return matching(
    primaryKey,
    cases.map(({ key }) => key!),
  );
}

/** The condition for these records' rows, in which what is known about them stands as lists of keys. */
export function withKnownParts(
  model: DataModel,
  condition: Condition,
  cases: readonly Case[],
): Condition {
  const left = cases.map((each) => each.reduce(condition));
  const met = cases.filter((_, index) => left[index] === true);
  const open = cases.filter((_, index) => typeof left[index] !== 'boolean');
  const isMet = met.length === cases.length || rowsOf(model, met);
  if (typeof condition === 'boolean' || open.length === 0) return isMet;

  const inner = (part: Condition): Condition => withKnownParts(model, part, open);
  let rest: Condition = condition;
  if (condition.kind === 'not') rest = not(inner(condition.condition));
  if ('conditions' in condition) rest = joined(condition.kind, condition.conditions.map(inner));
  const hasNotFailed = met.length + open.length === cases.length || rowsOf(model, open);
  return anyOf([isMet, allOf([hasNotFailed, rest])]);
}

/** The rows whose column differs from what their record holds. */
export function changedRows(model: DataModel, column: Column, cases: readonly Case[]): Condition {
  const byValue = new Map<string, Case[]>();
  for (const each of cases) {
    const value = each.valuesOf([column]);
    if (value) append(byValue, identityOf(value), each);
  }
  const differing = (group: Case[]): Condition =>
    allOf([rowsOf(model, group), not(matching([column], [group[0]!.valuesOf([column])!]))]);
  return anyOf([...byValue.values()].map(differing));
}
