import { AuthzConfigError } from '../authz-config.error.js';
import { unknownMember } from '../binding/adapter-checks.js';
import { type Fields, isObject, isPlainObject } from '../objects.js';
import { type Database, relationsOf } from './database.js';
import type { Schema, SchemaModel } from './schema.js';

const LOGICAL = ['AND', 'OR', 'NOT'];
const QUANTIFIERS = ['is', 'isNot', 'some', 'every', 'none'];

interface Selection {
  where?: Fields;
  include?: Record<string, Selection>;
}

/** Turns dotted paths into Prisma's `include`. */
export function inclusions(
  database: Database,
  root: SchemaModel,
  paths: readonly string[],
): Selection {
  const top: Selection = {};
  for (const path of paths) {
    let [node, model] = [top, root];
    for (const name of path.split('.')) {
      const relations = relationsOf(database, model);
      const relation = relations.find((each) => each.name === name);
      if (!relation) {
        const known = relations.map((each) => each.name);
        throw unknownMember('relations', model.name, 'relation', name, known);
      }
      // Prisma takes no filter on a relation that must have a row.
      const where =
        (relation.isList || relation.isOptional) && database.liveRows.get(relation.type);
      node = (node.include ??= {})[name] ??= where ? { where } : {};
      model = database.models.get(relation.type)!;
    }
  }
  return top;
}

/** Refuses unknown fields, and whatever Prisma would drop from the filter. */
export function assertWhere(
  schema: Schema,
  model: SchemaModel,
  where: unknown,
  path = 'where',
): void {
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
    else if (field) assertSolid(value, place);
    else if (LOGICAL.includes(name)) {
      for (const each of [value].flat()) assertWhere(schema, model, each, place);
    } else throw unknownMember('where', model.name, 'field or relation', name, model.fields.keys());
  }
}

function assertRelation(schema: Schema, related: SchemaModel, filter: unknown, path: string): void {
  const isQuantified =
    isPlainObject(filter) &&
    Object.keys(filter).every((name) => QUANTIFIERS.includes(name) && !related.fields.has(name));
  for (const each of isQuantified ? Object.values(filter) : [filter]) {
    if (each !== null) assertWhere(schema, related, each, path);
  }
}

/** Plain objects are checked already. Prisma also reads instances, and drops `Prisma.skip`. */
function assertSolid(value: unknown, path: string): void {
  if (value === undefined || (isObject(value) && !isValue(value) && isEmpty(value))) {
    throw new AuthzConfigError(
      `${path} holds no condition, which would widen the query. Give it a value; null means IS NULL.`,
    );
  }
  if (!isObject(value) || isValue(value)) return;
  for (const [name, each] of Object.entries(value)) assertSolid(each, `${path}.${name}`);
}

function isEmpty(value: object): boolean {
  return Object.keys(value).length === 0;
}

/** A date, a decimal, bytes, or one of Prisma's JSON nulls. */
function isValue(value: Fields): boolean {
  return (
    typeof value.toJSON === 'function' ||
    ArrayBuffer.isView(value) ||
    typeof value._getNamespace === 'function'
  );
}
