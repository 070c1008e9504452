import { AuthzConfigError } from '../authz-config.error.js';
import { unknownMember } from '../binding/adapter-checks.js';
import type { Fields } from '../objects.js';
import { spellingHint } from '../spelling.js';
import { type Field, parseSchema, type Schema, type SchemaModel } from './schema.js';

/** A Prisma client, and what its schema and the adapter's options say. */
export interface Database extends Schema {
  /** By model name, the filter that leaves out soft-deleted rows. */
  readonly liveRows: ReadonlyMap<string, Fields>;
  findMany(model: SchemaModel, args: Fields): Promise<Fields[]>;
}

interface Delegate {
  findMany(args: Fields): PromiseLike<Fields[]>;
}

interface ClientInternals {
  _engineConfig?: { inlineSchema?: unknown; activeProvider?: unknown };
}

export function openDatabase(
  client: unknown,
  softDelete: Readonly<Record<string, string>>,
): Database {
  // Private, but the client has primary keys, native types and foreign keys nowhere else.
  const { inlineSchema, activeProvider } = (client as ClientInternals | null)?._engineConfig ?? {};
  if (typeof inlineSchema !== 'string' || typeof activeProvider !== 'string') {
    throw new AuthzConfigError(
      'prismaAdapter() cannot read a schema from its provider. Give it a Prisma 7 client, or pick the client out of the provider, as in { client: (service) => service.client }.',
    );
  }
  const schema = parseSchema(inlineSchema, activeProvider);
  const marked = Object.entries(softDelete);
  return {
    ...schema,
    liveRows: new Map(marked.map(([model, field]) => [model, liveRows(schema, model, field)])),
    async findMany({ name }, args) {
      const delegate = name.charAt(0).toLowerCase() + name.slice(1);
      return (client as Record<string, Delegate>)[delegate]!.findMany(args);
    },
  };
}

export function relationsOf({ models }: Schema, model: SchemaModel): Field[] {
  return [...model.fields.values()].filter(({ type }) => models.has(type));
}

function liveRows({ models }: Schema, modelName: string, name: string): Fields {
  const model = models.get(modelName);
  if (!model) {
    throw new AuthzConfigError(
      `The option 'softDelete' names '${modelName}', but the schema has no such model.${spellingHint(modelName, models.keys())}`,
    );
  }
  const field = model.fields.get(name);
  if (!field) throw unknownMember('softDelete', modelName, 'field', name, model.fields.keys());
  if (field.type === 'Boolean') {
    return field.isOptional ? { OR: [{ [name]: false }, { [name]: null }] } : { [name]: false };
  }
  if (field.isOptional) return { [name]: null };
  throw new AuthzConfigError(
    `${modelName}.${name} always has a value, so it cannot mark deleted rows. Give 'softDelete' an optional or Boolean field.`,
  );
}
