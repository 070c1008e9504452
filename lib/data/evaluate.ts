import { type ColumnTest, type Condition, mapTests, type Value } from './condition.js';
import type { Column } from './data-model.js';
import { exactValue, identityOf } from './values.js';

/** Gives a column's stored value, or `undefined` if that is not known. */
export type Read = (column: Column) => unknown;

/** Evaluates a condition in memory. What is left of it is what only the database can answer. */
export function evaluate(condition: Condition, read: Read, model: string): Condition {
  return mapTests(condition, (test) => {
    if (test.kind === 'related') {
      const { holdsForeignKey, on } = test.relation;
      return holdsForeignKey && on.some(([own]) => read(own) === null) ? false : test;
    }
    const stored = read(test.column);
    if (stored === undefined) return test;
    if (test.kind === 'null') return stored === null;
    const value = exactValue(test.column, stored, model);
    return value !== null && compare(test, value);
  });
}

function compare(test: Exclude<ColumnTest, { kind: 'null' }>, value: Value): boolean {
  switch (test.kind) {
    case 'oneOf':
      if (typeof value !== 'object') return test.values.includes(value);
      return test.values.some((each) => identityOf([each]) === identityOf([value]));
    case 'lt':
      return value < test.value;
    case 'lte':
      return value <= test.value;
    case 'gt':
      return value > test.value;
    case 'gte':
      return value >= test.value;
  }
}
