import { type Condition, mapTests, type Test, testsIn, type Value } from './condition.js';
import type { Column, DataModel, Row } from './data-model.js';
import { evaluate } from './evaluate.js';
import { exactValue, storedIn } from './values.js';

/** One record under a condition: what is known about it, and what is still open. */
export class Case {
  open: Condition;
  private answers: Map<Test, boolean> | undefined;

  constructor(
    private readonly model: DataModel,
    private readonly record: object,
    condition: Condition,
  ) {
    this.open = this.reduce(condition);
  }

  get isOpen(): boolean {
    return typeof this.open !== 'boolean';
  }

  /** Its primary key, if it has one. */
  get key(): Value[] | undefined {
    const { primaryKey } = this.model;
    return primaryKey.length > 0 ? this.valuesOf(primaryKey) : undefined;
  }

  /** What is left of a condition, given all that is known about the record. */
  reduce(condition: Condition): Condition {
    const { answers, model, record } = this;
    const left = evaluate(condition, (column) => storedIn(record, column), model.name);
    return answers ? mapTests(left, (test) => answers.get(test) ?? test) : left;
  }

  answer(test: Test, holds: boolean): void {
    (this.answers ??= new Map()).set(test, holds);
    this.open = this.reduce(this.open);
  }

  /** Takes the columns that were not loaded from the record's row. */
  complete(row: Row): void {
    this.open = evaluate(this.open, ({ name }) => row[name], this.model.name);
  }

  /** `undefined` unless the record has a value for each column. */
  valuesOf(columns: readonly Column[]): Value[] | undefined {
    const stored = columns.map((column) => storedIn(this.record, column));
    if (stored.some((each) => each === undefined || each === null)) return undefined;
    return columns.map((column, index) => exactValue(column, stored[index], this.model.name)!);
  }
}

export function openTests(cases: readonly Case[]): Test[] {
  return [...new Set(cases.flatMap(({ open }) => testsIn(open)))];
}
