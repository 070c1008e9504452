import { AuthzConfigError } from '../../common/authz-config.error.js';
import type { LinkSpec } from '../../binding/adapter.js';
import { parentKeyText, unknownMember, wrongParent } from '../../binding/adapter-errors.js';
import { keyText } from '../../data/key-type.js';
import { exactKey } from '../../binding/adapter-errors.js';
import { isModelToken } from '../../common/model.js';
import { type Fields, isObject } from '../../common/objects.js';
import { relationsOf, type RowFilter, rowsWith } from './database.js';
import { fieldValue, keyField, keyTypeOf } from './key-field.js';
import { withConcealed } from './omitted-fields.js';
import type { Field, Schema, SchemaModel } from './schema.js';

/** The rows that go with a record. `undefined` if none can. */
export type Scope = (record: unknown) => RowFilter | undefined;

/** The relations by which a child could belong to this parent without `belongsTo` saying so. */
export function relationsBetween(schema: Schema, child: SchemaModel, parent: string): string[] {
  const relations = relationsOf(schema, child).filter(({ type }) => type === parent);
  // In a tree both sides of one relation fit. The child is the one that holds the foreign key.
  const holder = relations.find(({ foreignKey }) => foreignKey.length > 0);
  if (child.name === parent && relations.length === 2 && holder) return [holder.name];
  return relations.map(({ name }) => name);
}

/** The children of a parent. */
export function parentScope(schema: Schema, child: SchemaModel, spec: LinkSpec): Scope {
  const { via, parentModel } = spec;
  const field = child.fields.get(via);
  if (!field) {
    throw unknownMember('belongsTo', child.name, 'field or relation', via, child.fields.keys());
  }
  const parent = isModelToken(parentModel) ? schema.models.get(parentModel.name) : undefined;
  // A foreign key stands for its relation, which knows the field that it refers to.
  const relations = relationsOf(schema, child).filter(
    ({ name, foreignKey }) =>
      name === via || (parent && foreignKey.length === 1 && foreignKey[0]![0] === via),
  );
  if (relations[0]) {
    const relation = relations.find(({ type }) => !parent || type === parent.name);
    if (!relation) throw wrongParent(child.name, relations[0].type, spec);
    return relationScope(schema, relation);
  }
  const key = keyField(schema, child, field);
  return (record) => {
    const text = parentKeyText(spec, withConcealed(record));
    return text === undefined ? undefined : key.match(text);
  };
}

/** The row of a record. */
export function identityScope(schema: Schema, model: SchemaModel): Scope {
  const pairs = model.primaryKey.map((name) => [name, name] as const);
  if (pairs.length > 0) return equalTo(schema, model, pairs);
  throw new AuthzConfigError(
    `${model.name} has no @id or @unique field, so its rows cannot be told apart. Add one, or give belongsTo a function.`,
  );
}

function relationScope(schema: Schema, relation: Field): Scope {
  const parent = schema.models.get(relation.type)!;
  if (relation.foreignKey.length > 0) return equalTo(schema, parent, relation.foreignKey);
  const identity = identityScope(schema, parent);
  return (record) => {
    const row = identity(record);
    return row && { where: { [relation.name]: { [relation.isList ? 'some' : 'is']: row.where } } };
  };
}

/** Each pair is a field to compare, and the field of `model` that gives its value. */
function equalTo(schema: Schema, model: SchemaModel, pairs: Field['foreignKey']): Scope {
  return (record) => {
    const values: Fields = {};
    for (const [compared, source] of pairs) {
      const value = readValue(schema, model, model.fields.get(source)!, withConcealed(record));
      if (value === undefined) return undefined;
      values[compared] = value;
    }
    return rowsWith(values);
  };
}

function readValue(schema: Schema, model: SchemaModel, field: Field, record: unknown): unknown {
  const place = `${model.name}.${field.name}`;
  const value = exactKey((record as Fields)[field.name], place);
  if (value === null) return undefined;
  const keyType = keyTypeOf(schema, field);
  if (!keyType || field.type === 'DateTime') return value;
  if (isObject(value)) {
    throw new AuthzConfigError(`${place} is not a single value, so the parent cannot be checked.`);
  }
  const text = keyText(value);
  return text === undefined ? undefined : fieldValue(text, field, keyType);
}
