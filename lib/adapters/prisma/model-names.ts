import { modelsNamedByFields } from '../../binding/adapter-errors.js';
import { relationsOf } from './database.js';
import type { Schema, SchemaModel } from './schema.js';

/** The other models that the fields of `model` are named after. */
export function namedByFields({ models }: Schema, model: SchemaModel): string[] {
  const others = [...models.keys()].filter((name) => name !== model.name);
  return modelsNamedByFields(others, model.fields.keys());
}

/** The models that a row reaches through foreign keys, and the relations on the way. */
export function ancestorNames(schema: Schema, model: SchemaModel): string[] {
  const names = new Set<string>();
  const reached = new Set([model.name]);
  // A set's iterator also visits what is added on the way.
  for (const name of reached) {
    const step = schema.models.get(name)!;
    const upward = relationsOf(schema, step).filter(({ foreignKey }) => foreignKey.length > 0);
    for (const parent of [...upward.map(({ type }) => type), ...namedByFields(schema, step)]) {
      reached.add(parent);
      if (parent !== model.name) names.add(parent);
    }
    for (const relation of upward) names.add(relation.name);
  }
  return [...names];
}

/** The unique fields that are neither the primary key nor part of a foreign key. */
export function alternateKeys(schema: Schema, model: SchemaModel): string[] {
  const foreign = relationsOf(schema, model).flatMap(({ foreignKey }) =>
    foreignKey.map(([field]) => field),
  );
  const isPrimary = (name: string): boolean => model.primaryKey.join() === name;
  return model.uniqueFields.filter((name) => !isPrimary(name) && !foreign.includes(name));
}
