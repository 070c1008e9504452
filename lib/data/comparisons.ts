import { allOf, anyOf, type Condition, not, type Order, type Value } from './condition.js';
import type { Column } from './data-model.js';
import { canHold, identityOf } from './values.js';

/** The rows whose column has one of the values. Those that it cannot hold never reach the database. */
export function equalTo(column: Column, given: readonly Value[]): Condition {
  if (column.type.kind === 'timestamp') {
    const within = (time: Value): Condition =>
      allOf([ordered('gte', column, time), ordered('lte', column, time)]);
    return anyOf(given.map(within));
  }
  const distinct = given.length > 1 ? [...new Set(given)] : given;
  const values = distinct.filter((value) => canHold(column, value));
  return values.length > 0 && { kind: 'oneOf', column, values };
}

/** The rows whose columns have the values of one of the tuples. */
export function matching(columns: readonly Column[], tuples: readonly Value[][]): Condition {
  if (columns.length === 1) return equalTo(columns[0]!, tuples.flat());
  const distinct = new Map(tuples.map((tuple) => [identityOf(tuple), tuple]));
  return anyOf(
    [...distinct.values()].map((tuple) =>
      allOf(columns.map((column, position) => equalTo(column, [tuple[position]!]))),
    ),
  );
}

export function ordered(order: Order, column: Column, value: Value): Condition {
  // A database may keep microseconds, which a record has lost.
  if (column.type.kind === 'timestamp' && (order === 'lte' || order === 'gt')) {
    return { kind: order === 'gt' ? 'gte' : 'lt', column, value: new Date(Number(value) + 1) };
  }
  if (canHold(column, value)) return { kind: order, column, value };
  // An integer outside the column's range is above, or below, every row.
  const isAboveAll = (value as bigint) > 0;
  return isAboveAll === order.startsWith('lt') && not({ kind: 'null', column });
}
