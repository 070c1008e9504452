import { isDate } from 'node:util/types';
import { AuthzConfigError } from '../common/authz-config.error.js';
import { andThen, isThenable, mapInTurn, type MaybePromise } from '../common/maybe-promise.js';
import { type Fields, isObject, isPlainObject } from '../common/objects.js';
import { spellingHint } from '../common/spelling.js';
import { countParts, type Position } from './condition-limits.js';
import { allOf, anyOf, type Condition, joined, not, related } from './condition.js';
import type { DataModel, Relation } from './data-model.js';
import { evaluate } from './evaluate.js';
import { columnLike, columnTest, type Fail, MAX_ONE_OF } from './operands.js';
import { describeValue } from './values.js';
import { Operator } from './where.js';

/**
 * What a condition is about: a model that an adapter describes, or else one record, on which it is
 * evaluated as it is read. A `null` record stands for an absent one, whose condition is only checked.
 */
export type Subject =
  | { readonly model: DataModel; readonly embedded?: string }
  | { readonly model?: undefined; readonly record: object | null };

/** Gives the condition that `Where.can(ability)` stands for. */
export type Delegate = (
  ability: unknown,
  subject: Subject,
  position: Position,
  fail: Fail,
) => MaybePromise<Condition>;

interface Place extends Position {
  /** The fields that lead here, as in `project.members`. */
  readonly path: string;
}

/** Checks what a policy returned against its model, and turns it into a simplified condition. */
export class ConditionReader {
  constructor(
    private readonly rule: string,
    private readonly delegate: Delegate,
  ) {}

  read(given: unknown, subject: Subject, from?: Position): MaybePromise<Condition> {
    const start = from ?? { depth: 0, relationDepth: 0, size: { count: 0 } };
    return this.condition(given, subject, inside(start, start.depth, ''));
  }

  private condition(given: unknown, subject: Subject, outer: Place): MaybePromise<Condition> {
    const place = inside(outer, outer.depth + 1, outer.path);
    this.count(1, place);
    if (typeof given === 'boolean') return given;
    if (given instanceof Operator) return this.combination(given, subject, place);
    if (!isPlainObject(given) || Object.getOwnPropertySymbols(given).length > 0) {
      this.fail(
        place,
        `cannot be ${describeValue(given)}. Give it true, false, fields such as { id: 1 }, or an operator of Where.`,
      );
    }
    const names = Object.keys(given);
    if (names.length === 0)
      this.fail(place, 'is {}, which ORMs drop. Write true for every record.');
    const read = (name: string): MaybePromise<Condition> =>
      this.field(name, given[name], subject, place);
    if (names.length === 1) return read(names[0]!);
    return andThen(mapInTurn(names, read), allOf);
  }

  private combination(
    { $operator: name, $operands: operands }: Operator,
    subject: Subject,
    place: Place,
  ): MaybePromise<Condition> {
    const read = (each: unknown): MaybePromise<Condition> => this.condition(each, subject, place);
    if (name === 'not') return andThen(read(operands[0]), not);
    if (name === 'can' && !(subject.model && subject.embedded)) {
      return this.delegate(operands[0], subject, place, this.failAt(place));
    }
    if (name !== 'allOf' && name !== 'anyOf') {
      const owner =
        name === 'some' ? 'a to-many relation' : name === 'can' ? 'a record' : 'a field';
      this.fail(place, `is not ${owner}, so it cannot take Where.${name}().`);
    }
    if (name === 'allOf' && operands.length === 0) {
      this.fail(place, 'has an empty Where.allOf(), which ORMs drop. Write true for every record.');
    }
    return andThen(mapInTurn(operands, read), (conditions) => joined(name, conditions));
  }

  private field(
    name: string,
    given: unknown,
    subject: Subject,
    outer: Place,
  ): MaybePromise<Condition> {
    const place = inside(outer, outer.depth, outer.path ? `${outer.path}.${name}` : name);
    const values = isOperator(given, 'oneOf') ? given.$operands[0] : undefined;
    const isListed = Array.isArray(values) && values.length <= MAX_ONE_OF;
    this.count(isListed ? values.length : 1, place);
    if (!subject.model) return this.property(name, given, subject.record, place);

    const { model, embedded = '' } = subject;
    const path = embedded ? embedded + name : name;
    const column = model.columns.get(path);
    const relation = model.relations.get(path);
    // A reference may be both: it is compared with a key, or followed by a condition.
    if (relation && (!column || isCondition(given))) return this.relation(relation, given, place);
    if (column) return columnTest(column, given, this.failAt(place));
    const known = [...model.columns.keys(), ...model.relations.keys()];
    if (typeof given !== 'boolean' && known.some((each) => each.startsWith(`${path}.`))) {
      return this.condition(given, { model, embedded: `${path}.` }, place);
    }
    this.fail(place, `is no field or relation of ${model.name}.${spellingHint(path, known)}`);
  }

  private relation(relation: Relation, given: unknown, place: Place): MaybePromise<Condition> {
    if (relation.inexact) this.fail(place, relation.inexact);
    return this.follow(relation.isMany, given, place, (inner, within) =>
      andThen(this.condition(inner, { model: relation.target }, within), (condition) =>
        related(relation, condition),
      ),
    );
  }

  /** `some` gives the condition that a related record exists and meets its argument. */
  private follow(
    isMany: boolean,
    given: unknown,
    place: Place,
    some: (inner: unknown, within: Place) => MaybePromise<Condition>,
  ): MaybePromise<Condition> {
    const within = { ...place, relationDepth: place.relationDepth + 1 };
    if (isOperator(given, 'some') && isMany) return some(given.$operands[0], within);
    if (isMany) this.fail(place, 'is a to-many relation. Put its condition in Where.some().');
    return isOperator(given, 'isNull') ? andThen(some(true, within), not) : some(given, within);
  }

  /** With no model to describe a field, its value does. */
  private property(
    name: string,
    given: unknown,
    record: object | null,
    place: Place,
  ): MaybePromise<Condition> {
    const value = record && (record as Fields)[name];
    if (value === undefined || typeof value === 'function' || isThenable(value)) {
      this.fail(
        place,
        'is not on the record, and no adapter knows its model. Load it with the record, or correct the name.',
      );
    }
    if (value === null ? !isCondition(given) : !isObject(value) || isDate(value)) {
      const column = columnLike(name, value, given);
      const test = columnTest(column, given, this.failAt(place));
      return evaluate(test, () => value, this.rule);
    }
    return this.loadedRelation(value, given, place);
  }

  private loadedRelation(
    value: object | null,
    given: unknown,
    place: Place,
  ): MaybePromise<Condition> {
    const isMany = value === null ? isOperator(given, 'some') : Symbol.iterator in value;
    const records = isMany ? [...((value ?? []) as Iterable<unknown>)] : [value];
    return this.follow(isMany, given, place, (inner, within) => {
      const meets = (record: unknown): MaybePromise<Condition> => {
        if (typeof record !== 'object') {
          this.fail(place, `holds ${describeValue(record)}, not a record. Load the relation.`);
        }
        // The limits are on the condition, which is read again for each record.
        const own = { ...within, size: { ...within.size } };
        return andThen(this.condition(inner, { record }, own), (met) => !!record && met);
      };
      return andThen(mapInTurn(records.length > 0 ? records : [null], meets), anyOf);
    });
  }

  private count(parts: number, place: Place): void {
    const fault = countParts(parts, place);
    if (fault) this.fail(place, fault);
  }

  private failAt(place: Place): Fail {
    return (fault) => this.fail(place, fault);
  }

  private fail({ path }: Place, fault: string): never {
    throw new AuthzConfigError(`${this.rule}: ${path ? `'${path}'` : 'The condition'} ${fault}`);
  }
}

// Every check passes here, and a spread is slower.
function inside({ relationDepth, size }: Position, depth: number, path: string): Place {
  return { depth, relationDepth, size, path };
}

function isOperator(given: unknown, ...names: Operator['$operator'][]): given is Operator {
  return given instanceof Operator && names.includes(given.$operator);
}

function isCondition(given: unknown): boolean {
  return isPlainObject(given) || isOperator(given, 'some', 'can', 'allOf', 'anyOf', 'not');
}
