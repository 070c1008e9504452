import { AuthzConfigError } from './authz-config.error.js';
import { isThenable } from './maybe-promise.js';
import { isObject } from './objects.js';

/** A class of records. Its constructor may be private or abstract. */
export interface ModelClass<T = unknown> {
  readonly prototype: T;
  readonly name: string;
}

/** Stands in for the class of records that have none. Made by `defineModel`. */
export interface ModelToken<T = unknown> {
  readonly name: string;
  /** The field that routes look records up by, if `defineModel` was given one. */
  readonly routeKey: string | undefined;
  /** Marks a row as one of this model, so that `Gate` finds its policy. Returns the same row. */
  of<Row extends T>(this: void, row: Row): Row;
}

/** What a policy is for and what `@Bind` loads: a class or a token. */
export type Model<T = unknown> = ModelClass<T> | ModelToken<T>;

/** A TypeScript enum, or a constant object of the same form. */
export type EnumLike = Readonly<Record<string, string | number>>;

/** `NoInfer`, for compilers before TypeScript 5.4. */
export type NotInferred<T> = [T][T extends unknown ? 0 : never];

const AMBIGUOUS = Symbol('marked as two models');
const marks = new WeakMap<object, Model | typeof AMBIGUOUS>();
const recordsWithoutModel = new WeakSet<object>();

class Token<T> implements ModelToken<T> {
  constructor(
    readonly name: string,
    readonly routeKey: string | undefined,
  ) {}

  readonly of = <Row extends T>(row: Row): Row => {
    markRecord(row, this as ModelToken);
    return row;
  };
}

/**
 * Makes a model for records without a class, such as Prisma's or Drizzle's rows.
 * Adapters match it by `name`. `routeKey` is the field to look up by, in place of the primary key.
 */
export function defineModel<T>(
  name: string,
  options: { routeKey?: keyof T & string } = {},
): ModelToken<T> {
  if (typeof name !== 'string' || name === '') {
    throw new AuthzConfigError("defineModel() got no name. Pass one, as in defineModel('Post').");
  }
  return new Token<T>(name, options.routeKey);
}

export function isModelToken(value: unknown): value is ModelToken {
  return value instanceof Token;
}

/** Arrow functions, async functions and methods have no prototype, so they are not classes. */
export function isModelClass(value: unknown): value is ModelClass<object> {
  return typeof value === 'function' && value.prototype !== undefined;
}

export function isModel(value: unknown): value is Model {
  return isModelClass(value) || isModelToken(value);
}

/** Remembers a record's model, unless its class already tells. */
export function markRecord(record: unknown, model: Model): void {
  if (!isObject(record) || (typeof model === 'function' && record instanceof model)) return;
  const previous = marks.get(record) ?? model;
  marks.set(record, previous !== AMBIGUOUS && previous.name === model.name ? model : AMBIGUOUS);
}

/**
 * Marks a plain record, such as a lean document, as one of the model, so that `Gate` finds its
 * policy. Returns the same record.
 */
export function markAs<Row extends object | null | undefined>(model: Model, record: Row): Row {
  if (!isModel(model) || Array.isArray(record) || isThenable(record)) {
    throw new AuthzConfigError(
      'markAs() takes a model and one loaded record, as in markAs(Post, post). For a list, map over it.',
    );
  }
  markRecord(record, model);
  return record;
}

/** Tells a record of an unknown model from any other plain object. */
export function markAsRecord(record: unknown): void {
  if (isObject(record)) recordsWithoutModel.add(record);
}

export function isMarked(record: object): boolean {
  return marks.has(record) || recordsWithoutModel.has(record);
}

export function markedModel(record: object): Model | undefined {
  const model = marks.get(record);
  if (model !== AMBIGUOUS) return model;
  throw new AuthzConfigError(
    'One object was bound or marked as two different models, so its policy is unclear. Give each model its own copy.',
  );
}

export function camelCaseName(name: string): string {
  return name
    .replace(/^[A-Z]+(?![a-z])|^[A-Z]/, (head) => head.toLowerCase())
    .replace(/[_-]([a-z])/gi, (_, letter: string) => letter.toUpperCase());
}

/** The route parameters that are named after a model, best first. */
export function parameterNamesFor(name: string): string[] {
  const camel = camelCaseName(name);
  const snake = camel.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
  return [...new Set([camel, `${camel}Id`, `${camel}_id`, snake, `${snake}_id`])];
}
