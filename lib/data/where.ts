import type { NotInferred } from '../common/model.js';
import type { Ability } from '../common/register.js';
import type { Order } from './condition.js';
import type {
  Bound,
  Combined,
  IsNull,
  OneOf,
  Ordered,
  Some,
  WhereCondition,
} from './where-types.js';

type OperatorName = Order | 'oneOf' | 'isNull' | 'some' | 'can' | 'allOf' | 'anyOf' | 'not';

/**
 * A class, so that no object from a request passes for one. Its fields are enumerable, so that
 * spreading one into a condition is an error, and does not drop it.
 */
export class Operator {
  constructor(
    readonly $operator: OperatorName,
    readonly $operands: readonly unknown[],
  ) {}
}

function operator<Result>(name: OperatorName, operands: readonly unknown[]): Result {
  return new Operator(name, operands) as Result;
}

export const OPERATORS = Object.freeze({
  /** The field equals one of the values. An empty list matches nothing. */
  oneOf: <const Item>(values: readonly Item[]): OneOf<Item> => operator('oneOf', [values]),
  /** The field is NULL, or the to-one relation has no record. */
  isNull: (): IsNull => operator('isNull', []),
  /** The number or date is less than the bound. */
  lt: <Limit extends Bound>(bound: Limit): Ordered<Limit> => operator('lt', [bound]),
  /** The number or date is at most the bound. */
  lte: <Limit extends Bound>(bound: Limit): Ordered<Limit> => operator('lte', [bound]),
  /** The number or date is greater than the bound. */
  gt: <Limit extends Bound>(bound: Limit): Ordered<Limit> => operator('gt', [bound]),
  /** The number or date is at least the bound. */
  gte: <Limit extends Bound>(bound: Limit): Ordered<Limit> => operator('gte', [bound]),
  /** Some record of the to-many relation meets the condition. */
  some: <T>(condition: WhereCondition<NotInferred<T>>): Some<T> => operator('some', [condition]),
  /** The record's own policy allows this conditional ability, its hooks included. */
  can: (ability: Ability): Combined<unknown> => operator('can', [ability]),
  /** Every one of the conditions holds. */
  allOf: <T>(...conditions: WhereCondition<NotInferred<T>>[]): Combined<T> =>
    operator('allOf', conditions),
  /** At least one of the conditions holds. With none, it matches nothing. */
  anyOf: <T>(...conditions: WhereCondition<NotInferred<T>>[]): Combined<T> =>
    operator('anyOf', conditions),
  /** The condition does not hold. A comparison with NULL is false, so its `not` is true. */
  not: <T>(condition: WhereCondition<NotInferred<T>>): Combined<T> => operator('not', [condition]),
});
