import { isDate } from 'node:util/types';
import { unknownMember } from '../../binding/adapter-errors.js';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { isObject, isPlainObject } from '../../common/objects.js';
import { findHollowCondition } from '../../data/hollow-filter.js';
import { columnsOf } from './columns.js';
import { library, type SequelizeModel } from './library.js';

/** Throws unless Sequelize writes every part of the filter. `path` is `where` for a binding's. */
export function assertStrictWhere(model: SequelizeModel, where: unknown, path: string): void {
  if (isExpression(where)) return;
  for (const [key, value, place] of partsOf(where, path)) {
    if (typeof key !== 'string') assertStrictWhere(model, value, place);
    else assertMember(model, key, value, place);
  }
}

/** What `literal`, `where`, `fn` and their like make. */
export function isExpression(value: unknown): boolean {
  return value instanceof (Object.getPrototypeOf(library.Utils.Literal) as typeof Object);
}

function assertMember(model: SequelizeModel, key: string, value: unknown, path: string): void {
  const columns = columnsOf(model);
  const [head] = key.split('.');
  const column = [...columns.values()].find((each) => [each.name, each.storedName].includes(head));
  if (column) {
    if (isExpression(value) && !(value instanceof library.Utils.Fn))
      throw widening(
        `${path} is an expression, which is written without its attribute`,
        'Put it under Op.eq or Op.in.',
      );
    // The keys and lists in JSON, a range or an array are data.
    if (column.type.kind !== 'other') assertOperand(value, path);
  } else if (path.startsWith('where')) {
    throw unknownMember('where', model.name, 'field', key, columns.keys());
  } else if (path === 'filter.where') {
    // A policy's scope may give the options of findAll().
    assertStrictWhere(model, value, path);
  } else {
    const hollow = findHollowCondition(value, path, ['attributes', 'Symbol(in)', 'Symbol(notIn)']);
    if (hollow) throw widening(hollow);
  }
}

function assertOperand(value: unknown, path: string): void {
  if (typeof value === 'function') throw widening(`${path} is a function`);
  if (!isObject(value) || Array.isArray(value) || isDate(value) || isExpression(value)) return;
  const { and, or } = library.Op;
  const parts = partsOf(value, path);
  for (const [key, operand, place] of parts) {
    if (typeof key === 'string') throw widening(`${path} is a column, but holds an object`);
    if (key !== and && key !== or) continue;
    if (parts.length > 1)
      throw widening(`${place} hides the operators beside it`, 'Put them all under Op.and.');
    for (const [, each, at] of partsOf(operand, place)) assertOperand(each, at);
  }
}

/** The entries of a group of conditions, each with its path. */
function partsOf(group: unknown, path: string): [string | symbol | number, unknown, string][] {
  const keys = Array.isArray(group)
    ? [...group.keys()]
    : isPlainObject(group) && Reflect.ownKeys(group);
  // `{}` is how a filter asks for every row.
  if (!keys || (keys.length === 0 && path.includes('.')))
    throw widening(`${path} holds no conditions`);
  return keys.map((key) => {
    const place = `${path}.${String(key)}`;
    if (typeof key === 'symbol' && !Object.values(library.Op).includes(key))
      throw widening(`${place} is no operator of Sequelize's`);
    return [key, Reflect.get(group as object, key), place];
  });
}

function widening(fault: string, fix = 'Give it a value.'): AuthzConfigError {
  return new AuthzConfigError(`${fault}, which would widen the query. ${fix}`);
}
