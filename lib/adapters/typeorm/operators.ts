import type { FindOperator } from 'typeorm';
import { isPlainObject } from '../../common/objects.js';
import { typeorm } from './library.js';

type Operator = FindOperator<unknown>;

export function isOperator(value: unknown): value is Operator {
  return typeorm.InstanceChecker.isFindOperator(value);
}

export function holdsUndefined(value: unknown): boolean {
  if (Array.isArray(value)) return value.some(holdsUndefined);
  if (!isOperator(value)) return value === undefined;
  if (value.type === 'isNull') return false;
  return holdsUndefined([operandOf(value), Object.values(value.objectLiteralParameters ?? {})]);
}

/** TypeORM runs a column's transformer on an operator in place, so each query needs its own. */
export function copyOperators(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(copyOperators);
  if (!isOperator(value)) return value;
  if (value.type === 'isNull') return typeorm.IsNull();
  const blank = Object.create(Reflect.getPrototypeOf(value)) as Operator;
  return Object.assign(blank, value, { _value: copyOperators(operandOf(value)) });
}

/** The filter with its raw SQL in brackets, which two NOTs make. TypeORM 0.3.17 lets an OR in it escape. */
export function bracketRawSql(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(bracketRawSql);
  if (isOperator(value)) return holdsRawSql(value) ? typeorm.Not(typeorm.Not(value)) : value;
  if (!isPlainObject(value)) return value;
  return Object.fromEntries(
    Object.entries(value).map(([name, each]) => [name, bracketRawSql(each)]),
  );
}

function holdsRawSql(value: unknown): boolean {
  if (Array.isArray(value)) return value.some(holdsRawSql);
  return isOperator(value) && (value.type === 'raw' || holdsRawSql(operandOf(value)));
}

/** Whether a condition on a column is sure to fail for NULL. */
export function rejectsNull(condition: unknown): boolean {
  return answerForNull(condition) !== 'maybe true';
}

/** SQL's comparisons with NULL are neither true nor false, and `Not` leaves them so. */
function answerForNull(condition: unknown): 'maybe true' | 'false' | 'null' {
  if (!isOperator(condition)) return 'null';
  const operand = operandOf(condition);
  const list: unknown[] = Array.isArray(operand) ? operand : [operand];
  switch (condition.type) {
    case 'isNull':
    case 'raw':
      return 'maybe true';
    case 'in':
    case 'any':
      return list.length === 0 ? 'false' : 'null';
    case 'not':
      if (condition.child?.type === 'isNull') return 'false';
      return answerForNull(operand) === 'null' ? 'null' : 'maybe true';
    case 'and':
      return list.some(rejectsNull) ? 'false' : 'maybe true';
    case 'or':
      return list.every(rejectsNull) ? 'false' : 'maybe true';
    default:
      return 'null';
  }
}

// `value` skips over a nested operator.
function operandOf(operator: Operator): unknown {
  return operator.child ?? operator.value;
}
