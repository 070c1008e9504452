import { isDate } from 'node:util/types';
import { spellingHint } from '../common/spelling.js';
import { equalTo, ordered } from './comparisons.js';
import type { Condition, Order, Value } from './condition.js';
import type { Column } from './data-model.js';
import { isObjectId } from './key-type.js';
import { canHold, describeValue, storedForm, valueOf } from './values.js';
import { Operator } from './where.js';

/** Ends the reading of a condition with a sentence about the field that is being read. */
export type Fail = (fault: string) => never;

/** Leaves room for a batch of keys below the 32,766 parameters that SQLite takes. */
export const MAX_ONE_OF = 10_000;

const ORDERED_TYPES = ['integer', 'number', 'timestamp', 'date'];
const DAY = 86_400_000;

/** The test that a field's value in a condition stands for. */
export function columnTest(column: Column, given: unknown, fail: Fail): Condition {
  if (column.type.kind === 'other') {
    fail(`has the type ${column.typeName}, which conditions cannot compare exactly. Use scope().`);
  }
  if (!(given instanceof Operator)) return equalTo(column, [operand(column, given, fail)]);
  const [argument] = given.$operands;
  switch (given.$operator) {
    case 'isNull':
      return { kind: 'null', column };
    case 'oneOf':
      return equalTo(
        column,
        Array.from(list(argument, fail), (each) => operand(column, each, fail)),
      );
    case 'lt':
    case 'lte':
    case 'gt':
    case 'gte':
      return orderTest(given.$operator, column, argument, fail);
    default:
      return fail(
        `is no relation, so it cannot take Where.${given.$operator}(). Give it a value, or put the operator around the whole condition.`,
      );
  }
}

/** Describes a property that no adapter knows by its value or, if that is `null`, by its operand. */
export function columnLike(name: string, value: unknown, given: unknown): Column {
  const sample = value ?? (given instanceof Operator ? given.$operands.flat()[0] : given);
  if (isDate(sample)) return { name, type: { kind: 'timestamp' }, typeName: 'Date' };
  const typeName = typeof sample;
  if (typeName === 'boolean') return { name, type: { kind: 'boolean' }, typeName };
  const isNumeric = typeName === 'number' || typeName === 'bigint';
  return { name, type: { kind: isNumeric ? 'number' : 'text' }, typeName };
}

function list(given: unknown, fail: Fail): unknown[] {
  if (!Array.isArray(given)) fail(`gives Where.oneOf() ${describeValue(given)}. Give it an array.`);
  if (given.length <= MAX_ONE_OF) return given;
  fail(
    `gives Where.oneOf() ${given.length} values, and the limit is ${MAX_ONE_OF}. Follow a relation instead of listing keys.`,
  );
}

function orderTest(order: Order, column: Column, given: unknown, fail: Fail): Condition {
  const { kind } = column.type;
  if (!ORDERED_TYPES.includes(kind)) {
    fail(`has the type ${column.typeName}, but Where.${order}() is for numbers and dates.`);
  }
  const round = order === 'lt' || order === 'gte' ? Math.ceil : Math.floor;
  const isRounded = kind === 'integer' && typeof given === 'number' && !column.toStored;
  return ordered(order, column, operand(column, isRounded ? round(given) : given, fail));
}

function operand(column: Column, given: unknown, fail: Fail): Value {
  if (given === null || given === undefined) {
    fail(`is compared with ${given}, which ORMs drop. Give it a value, or use Where.isNull().`);
  }
  if (column.inexact) fail(column.inexact);
  const stored = converted(column, given, fail);
  const value = isOfType(column, stored) ? valueOf(column, stored) : undefined;
  if (value !== undefined) return value;
  return fail(
    `has the type ${column.typeName}, which its operand, ${describeValue(given)}, does not fit.${advice(column, given)}`,
  );
}

function converted(column: Column, given: unknown, fail: Fail): unknown {
  try {
    return storedForm(column, given);
  } catch (error) {
    return fail(`cannot be compared with ${describeValue(given)}: ${(error as Error).message}`);
  }
}

// Stricter than for a record's values: text for a number is a mistake in the policy.
function isOfType(column: Column, given: unknown): boolean {
  const { type } = column;
  switch (type.kind) {
    case 'integer':
      return typeof given !== 'string' || column.isBigint === true;
    case 'number':
      return typeof given === 'bigint' || Number.isFinite(given);
    case 'timestamp':
      // Other years do not sort as text, which is how SQLite keeps them.
      return isDate(given) && given.getUTCFullYear() >= 1000 && given.getUTCFullYear() <= 9998;
    case 'date':
      if (isDate(given)) return +given % DAY === 0 && isOfType(column, valueOf(column, given));
      return typeof given === 'string' && canHold(column, given);
    case 'enum':
      return type.values.includes(given as string);
    case 'objectId':
      return isObjectId(given) || (typeof given === 'string' && canHold(column, given));
    default:
      return typeof given === (type.kind === 'boolean' ? 'boolean' : 'string');
  }
}

function advice({ type }: Column, given: unknown): string {
  if (Array.isArray(given)) return ' Use Where.oneOf() for a list.';
  if (type.kind === 'enum') return spellingHint('', type.values.map(String));
  if (type.kind === 'date') return " Give it a day, as 'YYYY-MM-DD' or a Date at midnight UTC.";
  if (type.kind === 'objectId') return ' Give it an ObjectId, or its 24 hex digits.';
  if (type.kind === 'timestamp') return ' Give it a Date of the years 1000 to 9998.';
  return ' Convert the value first.';
}
