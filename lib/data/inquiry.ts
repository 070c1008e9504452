import { AuthzConfigError } from '../common/authz-config.error.js';
import { append } from '../common/objects.js';
import { changedRows, rowsOf, withKnownParts } from './case-rows.js';
import { type Case, openTests } from './case.js';
import { matching } from './comparisons.js';
import {
  allOf,
  anyOf,
  columnsIn,
  type Condition,
  not,
  type RelationTest,
  type Test,
  testsIn,
  valueCount,
} from './condition.js';
import type { Column, DataModel, PluckQuery, Row } from './data-model.js';
import { pluckRows } from './queries.js';
import { exactValue, identityOf } from './values.js';

/** Text is sent twice, and SQLite takes 32,766 parameters. */
const MAX_VALUES = 16_000;

const ownColumns = ({ relation }: RelationTest): Column[] => relation.on.map(([own]) => own);

/** Asks the database what memory cannot tell about records of one model. */
export class Inquiry {
  constructor(
    private readonly model: DataModel,
    private readonly condition: Condition,
    private readonly connection: unknown,
  ) {}

  /** Settles every case: in one query, unless a record differs from its row or has none. */
  async settle(cases: readonly Case[]): Promise<void> {
    if ((openTests(cases).length > 1 || this.hidesRows) && !this.model.lacksSubqueries) {
      await this.askOwnRows(cases.filter(({ key }) => key));
    }
    for (const test of openTests(cases)) {
      if (this.isAskedOfTarget(test)) await this.askTarget(test, cases);
    }
    await this.askOwnRows(cases.filter(({ isOpen }) => isOpen));
  }

  /** Then only a subquery sees a related row as a list does, and an absent row proves nothing. */
  private get hidesRows(): boolean {
    return this.model.hidesRows?.(this.connection) ?? false;
  }

  /** Then the record need not be saved, and its foreign key counts as it is in memory. */
  private isAskedOfTarget(test: Test): test is RelationTest {
    if (test.kind !== 'related' || test.relation.through) return false;
    return test.relation.holdsForeignKey || this.model.lacksSubqueries === true;
  }

  private askTarget(test: RelationTest, cases: readonly Case[]): Promise<void> {
    const { target, on } = test.relation;
    const [own, columns] = [ownColumns(test), on.map(([, column]) => column)];
    const among = (part: readonly Case[], condition: Condition): Condition => {
      const keys = part.map((each) => each.valuesOf(own)!);
      return allOf([matching(columns, keys), condition]);
    };
    const pluck = (condition: Condition): Promise<Map<string, Row>> =>
      this.pluck(target, { condition, columns, isUnfiltered: false }, columns);
    const keyOf = (each: Case): string => identityOf(each.valuesOf(own)!);
    return this.inFittingParts(
      cases.filter((each) => testsIn(each.open).includes(test) && each.valuesOf(own)),
      (part) => among(part, test.condition),
      async (part, condition) => {
        const found = await pluck(condition);
        const missing = part.filter((each) => !found.has(keyOf(each)));
        const failed = this.hidesRows && (await pluck(among(missing, not(test.condition))));
        for (const each of part) {
          const key = keyOf(each);
          if (failed && !found.has(key) && !failed.has(key)) each.open = false;
          else each.answer(test, found.has(key));
        }
      },
    );
  }

  private async askOwnRows(cases: readonly Case[]): Promise<void> {
    // Two copies of one row may differ in memory, so they cannot share a query.
    const rounds = new Map<number, Case[]>();
    const copies = new Map<string, number>();
    for (const each of cases) {
      const identity = identityOf(each.key ?? this.refuseUnsaved(each));
      const round = copies.get(identity) ?? 0;
      copies.set(identity, round + 1);
      append(rounds, round, each);
    }
    for (const round of rounds.values()) {
      const needsRelations = openTests(round).some(({ kind }) => kind === 'related');
      await (needsRelations ? this.askWholeCondition(round) : this.loadColumns(round));
    }
  }

  private loadColumns(cases: readonly Case[]): Promise<void> {
    const columns = cases.flatMap(({ open }) => columnsIn(open));
    return this.inFittingParts(
      cases,
      (part) => rowsOf(this.model, part),
      async (part, condition) => {
        const rows = await this.pluckOwn(condition, columns);
        for (const each of part)
          each.complete(rows.get(identityOf(each.key!)) ?? this.refuseUnsaved(each));
      },
    );
  }

  /**
   * Finds the rows that meet the condition, and those whose foreign key is not their record's.
   * The latter stay open. A record whose row does not come back has failed.
   */
  private askWholeCondition(cases: readonly Case[]): Promise<void> {
    const { model } = this;
    const followed = openTests(cases).filter((test) => this.isAskedOfTarget(test));
    const keys = [...new Set(followed.flatMap(ownColumns))];
    const conditionFor = (part: readonly Case[]): Condition => {
      const changed = keys.map((column) => changedRows(model, column, part));
      const met = withKnownParts(model, this.condition, part);
      return allOf([rowsOf(model, part), anyOf([met, ...changed])]);
    };
    return this.inFittingParts(cases, conditionFor, async (part, condition) => {
      const rows = await this.pluckOwn(condition, keys);
      if (rows.size === 0 && cases.length === 1 && (await this.isAnswerableWithoutRow(cases[0]!)))
        return;
      for (const each of part) {
        const row = rows.get(identityOf(each.key!));
        if (!row || !this.hasChanged(each, row, keys)) each.open = row !== undefined;
      }
    });
  }

  private hasChanged(each: Case, row: Row, keys: readonly Column[]): boolean {
    return keys.some((column) => {
      const value = each.valuesOf([column]);
      return value && identityOf(value) !== identityIn(row, [column], this.model);
    });
  }

  /** A record that is about to be created may have its key already, and needs no row of its own. */
  private async isAnswerableWithoutRow(each: Case): Promise<boolean> {
    const hasKeys = testsIn(each.open).every(
      (test) => this.isAskedOfTarget(test) && each.valuesOf(ownColumns(test)),
    );
    return hasKeys && (await this.pluckOwn(rowsOf(this.model, [each]), [])).size === 0;
  }

  /** Halves the cases until the condition for them is one that the driver takes. */
  private async inFittingParts(
    cases: readonly Case[],
    conditionFor: (part: readonly Case[]) => Condition,
    ask: (part: readonly Case[], condition: Condition) => Promise<void>,
  ): Promise<void> {
    const condition = conditionFor(cases);
    const fits = valueCount(condition) <= (this.model.maxValues ?? MAX_VALUES);
    if (fits || cases.length === 1) return ask(cases, condition);
    const half = cases.length >> 1;
    await this.inFittingParts(cases.slice(0, half), conditionFor, ask);
    await this.inFittingParts(cases.slice(half), conditionFor, ask);
  }

  private pluckOwn(condition: Condition, others: readonly Column[]): Promise<Map<string, Row>> {
    const { primaryKey } = this.model;
    const columns = [...primaryKey, ...others];
    return this.pluck(this.model, { condition, columns, isUnfiltered: true }, primaryKey);
  }

  /** The rows by the values of `key`. */
  private async pluck(
    model: DataModel,
    query: Omit<PluckQuery, 'connection'>,
    key: readonly Column[],
  ): Promise<Map<string, Row>> {
    const rows = await pluckRows(model, { ...query, connection: this.connection });
    return new Map(rows.map((row) => [identityIn(row, key, model), row]));
  }

  private refuseUnsaved({ open }: Case): never {
    const [test] = testsIn(open) as [Test];
    const { name } = test.kind === 'related' ? test.relation : test.column;
    throw new AuthzConfigError(
      `'${name}' is not loaded, and this ${this.model.name} has no row to ask. Set the field, save the record first, or load it with its primary key.`,
    );
  }
}

function identityIn(row: Row, columns: readonly Column[], model: DataModel): string {
  return identityOf(columns.map((column) => exactValue(column, row[column.name], model.name)));
}
