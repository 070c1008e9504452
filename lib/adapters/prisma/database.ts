import { isDeepStrictEqual } from 'node:util';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { unknownMember } from '../../binding/adapter-errors.js';
import { type Fields, isObject } from '../../common/objects.js';
import { spellingHint } from '../../common/spelling.js';
import { schemaOf, type Table, tableOf } from './client.js';
import type { Field, Schema, SchemaModel } from './schema.js';

/** A Prisma client, and what its schema and the adapter's options say. */
export interface Database extends Schema {
  /** By model name, the filter that leaves out soft-deleted rows. */
  readonly liveRows: ReadonlyMap<string, RowFilter>;
  table(model: SchemaModel): Table;
}

/** One condition of a lookup. */
export interface RowFilter {
  readonly where: Fields;
  /** Whether a row's own fields show that it meets the condition. Absent if they cannot. */
  readonly shows?: (row: Fields) => boolean;
  /** Where Prisma can only come close: `exact` picks the rows that do meet it, best first. */
  readonly sift?: { readonly field: string; readonly exact: (rows: Fields[]) => Fields[] };
}

export function openDatabase(
  client: unknown,
  softDelete: Readonly<Record<string, string>>,
): Database {
  const schema = schemaOf(client);
  const marked = Object.entries(softDelete);
  return {
    ...schema,
    liveRows: new Map(marked.map(([model, field]) => [model, liveRows(schema, model, field)])),
    table: ({ name }) => tableOf(client, name),
  };
}

/** The rows that hold these values. */
export function rowsWith(values: Fields): RowFilter {
  const fields = Object.keys(values);
  return {
    where: Object.fromEntries(fields.map((name) => [name, { equals: values[name] }])),
    shows: (row) => fields.every((name) => isSame(row[name], values[name])),
  };
}

/** Dates and decimals are objects. */
function isSame(found: unknown, wanted: unknown): boolean {
  return isObject(found) ? isDeepStrictEqual(found, wanted) : found === wanted;
}

export function relationsOf({ models }: Schema, model: SchemaModel): Field[] {
  return [...model.fields.values()].filter(({ type }) => models.has(type));
}

function liveRows({ models }: Schema, modelName: string, name: string): RowFilter {
  const model = models.get(modelName);
  if (!model) {
    throw new AuthzConfigError(
      `The option 'softDelete' names '${modelName}', but the schema has no such model.${spellingHint(modelName, models.keys())}`,
    );
  }
  const field = model.fields.get(name);
  if (!field) throw unknownMember('softDelete', modelName, 'field', name, model.fields.keys());
  const isFlag = field.type === 'Boolean';
  const live = [...(isFlag ? [false] : []), ...(field.isOptional ? [null] : [])];
  if (live.length > 0) {
    const either = live.map((value) => ({ [name]: value }));
    return {
      where: either.length > 1 ? { OR: either } : either[0]!,
      shows: (row) => live.some((value) => row[name] === value),
    };
  }
  throw new AuthzConfigError(
    `${modelName}.${name} always has a value, so it cannot mark deleted rows. Give 'softDelete' an optional or Boolean field.`,
  );
}
