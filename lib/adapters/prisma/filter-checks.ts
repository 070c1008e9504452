import { unknownMember } from '../../binding/adapter-errors.js';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { type Fields, isObject, isPlainObject } from '../../common/objects.js';
import type { Field, Schema, SchemaModel } from './schema.js';

const LOGICAL = ['AND', 'OR', 'NOT'];
const QUANTIFIERS = ['is', 'isNot', 'some', 'every', 'none'];
/** The operators that Prisma puts to the database even with an empty list. */
const TAKE_EMPTY_LIST = ['in', 'notIn', 'hasSome', 'equals'];
/** These say how to compare, and are no condition without an operator. */
const MODIFIERS = ['mode', 'path'];

/** Refuses unknown fields, and whatever Prisma would drop from a binding's filter. */
export function assertWhere(schema: Schema, model: SchemaModel, where: unknown): void {
  assertFields(schema, model, where, 'where');
  assertNothingDropped(schema, model, where as Fields, 'where');
}

/** Refuses whatever Prisma would drop. Names that the model lacks are left to Prisma. */
export function assertNothingDropped(
  schema: Schema,
  root: SchemaModel,
  filter: object,
  rootPath: string,
): void {
  /** `value` holds conditions on `model`, or on the scalar `field`, or else is data. */
  function visit(value: unknown, path: string, model?: SchemaModel, field?: Field): void {
    if (value === undefined) throw dropped(path);
    if (!isObject(value) || isValue(value)) return;
    if (typeof value.toJSON === 'function') {
      return visit((value as { toJSON(): unknown }).toJSON(), path, model, field);
    }
    const names = sentKeys(value);
    if (names.every((name) => field && MODIFIERS.includes(name))) throw dropped(path);
    if (model && !Array.isArray(value)) {
      const getter = [...model.fields.keys()].find(
        (name) => name in value && !names.includes(name),
      );
      if (getter) throw dropped(`${path}.${getter}`);
    }
    for (const name of names) {
      const [each, place] = [value[name], `${path}.${name}`];
      const member = model?.fields.get(name);
      if (member) {
        const related = schema.models.get(member.type);
        visit(each, place, related, related ? undefined : member);
      } else if (!(Array.isArray(each) && each.length === 0 && TAKE_EMPTY_LIST.includes(name))) {
        visit(each, place, model, field?.type === 'Json' ? undefined : field);
      }
    }
  }
  // Only as the whole filter does {} mean every row.
  if (!isPlainObject(filter) || Reflect.ownKeys(filter).length > 0) visit(filter, rootPath, root);
}

function dropped(path: string): AuthzConfigError {
  return new AuthzConfigError(
    `${path} holds no condition, which would widen the query. Give it a value; null means IS NULL.`,
  );
}

/** What Prisma reads of an object. It finds nothing in `Prisma.skip`, a promise or a class's getters. */
function sentKeys(value: object): string[] {
  const names: string[] = [];
  for (const name in value) names.push(name);
  return names;
}

/** Bytes, one of Prisma's JSON nulls, a reference to a field, or `Prisma.sql`. */
function isValue(value: Fields): boolean {
  return (
    ArrayBuffer.isView(value) ||
    typeof value._getNamespace === 'function' ||
    typeof value._toGraphQLInputType === 'function' ||
    (Array.isArray(value.strings) && typeof value.sql === 'string')
  );
}

function assertFields(schema: Schema, model: SchemaModel, where: unknown, path: string): void {
  if (!isPlainObject(where)) {
    throw new AuthzConfigError(
      `${path} is not a plain object of conditions on ${model.name}. Write it as for Prisma's findMany, with OR for alternatives.`,
    );
  }
  for (const [name, value] of Object.entries(where)) {
    const place = `${path}.${name}`;
    const field = model.fields.get(name);
    const related = field && schema.models.get(field.type);
    if (related) assertRelation(schema, related, value, place);
    else if (field) continue;
    else if (LOGICAL.includes(name)) {
      for (const each of [value].flat()) assertFields(schema, model, each, place);
    } else throw unknownMember('where', model.name, 'field or relation', name, model.fields.keys());
  }
}

function assertRelation(schema: Schema, related: SchemaModel, filter: unknown, path: string): void {
  const isQuantified =
    isPlainObject(filter) &&
    Object.keys(filter).every((name) => QUANTIFIERS.includes(name) && !related.fields.has(name));
  for (const each of isQuantified ? Object.values(filter) : [filter]) {
    if (each !== null) assertFields(schema, related, each, path);
  }
}
