import mongoose from 'mongoose';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { type Fields, isObject } from '../../common/objects.js';

export { mongoose };

export type MongooseModel = mongoose.Model<Fields>;

/** What an id or a discriminator's value may be. */
export type Key = string | number | mongoose.Types.ObjectId;

/** A path of a schema, with the members that Mongoose's types leave out. */
export interface SchemaPath {
  readonly instance: string;
  readonly options: Fields;
  readonly getters: readonly unknown[];
  readonly setters: readonly unknown[];
  readonly defaultValue?: unknown;
  readonly enumValues?: readonly unknown[];
  /** That of an embedded document, or of those in an array. */
  readonly schema?: Schema;
  /** An array's element, in Mongoose 9 and in 8. */
  readonly embeddedSchemaType?: SchemaPath;
  readonly caster?: SchemaPath;
  getDefault(): unknown;
  castForQuery(operator: null, value: unknown): unknown;
}

/** The same for a schema. */
export interface Schema {
  readonly paths: Readonly<Record<string, SchemaPath>>;
  readonly virtuals: Readonly<Record<string, { readonly options: Fields }>>;
  readonly aliases: Readonly<Record<string, string>>;
  readonly options: Fields;
  readonly statics: Fields;
  readonly discriminators?: Readonly<Record<string, Schema>>;
  readonly discriminatorMapping?: { key: string; value: unknown; isRoot: boolean };
  readonly s: { readonly hooks: Record<'_pres' | '_posts', Map<string, { fn: unknown }[]>> };
  path(name: string): SchemaPath | undefined;
  pathType(name: string): string;
  indexes(): [Fields, Fields][];
}

export function schemaOf({ schema }: { schema: unknown }): Schema {
  return schema as Schema;
}

export function elementOf({ embeddedSchemaType, caster }: SchemaPath): SchemaPath | undefined {
  return embeddedSchemaType ?? caster;
}

export function isDocument(value: unknown): value is mongoose.Document<unknown> {
  return value instanceof mongoose.Document;
}

/** Mongoose calls each of its classes `model`, and gives it the real name beside that. */
export function isMongooseModel(value: unknown): value is MongooseModel {
  return typeof value === 'function' && 'modelName' in value && 'db' in value && isObject(value.db);
}

/** The schema of the discriminator that a stored document names, if it names one. */
export function discriminatorOf(schema: Schema, stored: object): [string, Schema] | undefined {
  const kinds = stored as Record<string, Key | null | undefined>;
  const value = schema.discriminators && kinds[schema.discriminatorMapping!.key];
  if (value === undefined || value === null) return undefined;
  return Object.entries(schema.discriminators!).find(
    ([, { discriminatorMapping }]) => String(discriminatorMapping!.value) === String(value),
  );
}

/** The user's code that runs for a kind of query: its hooks, and a static that replaces it. */
export function hooksOn(model: MongooseModel, operation: 'find' | 'findOne'): unknown[] {
  const { s, statics } = schemaOf(model);
  const hooks = [s.hooks._pres, s.hooks._posts].flatMap((each) => each.get(operation) ?? []);
  return [...hooks.map(({ fn }) => fn), ...(statics[operation] ? [statics[operation]] : [])];
}

export function assertServedVersion(): void {
  if (Number.parseInt(mongoose.version) >= 8) return;
  throw new AuthzConfigError(
    `mongooseAdapter() cannot serve Mongoose ${mongoose.version}. Install 8 or later, or remove the adapter and write a @Binder.`,
  );
}
