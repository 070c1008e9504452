import type { ExecutionContext } from '@nestjs/common';
import type { EnumLike, Model } from '../common/model.js';
import type { AuthzUser } from '../common/register.js';
import type { Eventual } from '../common/settled.js';
import type { BindingAdapter } from './adapter.js';
import type { ModelNotFoundException } from './model-not-found.exception.js';

/** What a resolver knows besides the key. */
export interface BindingContext<T = unknown> {
  /** The field to look up by. */
  readonly field: string;
  /** The record that this one is nested under, if any. */
  readonly parent: unknown;
  readonly withTrashed: boolean;
  /** `null` for a guest; `undefined` outside any request or `runAs`. */
  readonly user: AuthzUser | null | undefined;
  /** The HTTP request, the socket, or the message. */
  readonly request: unknown;
  /** The adapter's own lookup, with this binding's field, filter and parent. */
  lookup(this: void, value: string | number | bigint | null | undefined): Promise<T | null>;
}

/** Turns a key into a record, or into `null` or `undefined` for a miss. */
export type BindingResolver = (value: string, context: BindingContext) => unknown;

export type { EnumLike };

/** Relations to load: `['author.team']` or `{ author: { team: true } }`. */
export type Relations = readonly string[] | { readonly [relation: string]: boolean | Relations };

/** Drizzle's, Kysely's or Sequelize's, by shape, since none need be installed. */
type SqlExpression =
  | { getSQL(): unknown }
  | { toOperationNode(): unknown }
  | { val: unknown }
  | { comparator: unknown }
  | Readonly<Record<string | symbol, unknown>>;

type FieldOf<T> = unknown extends T ? string : keyof T & string;

/** How a record is found. */
export interface LookupOptions<T = unknown> {
  /** Look up by this field. Default: `getRouteKeyName()`, else the primary key, else `id`. */
  field?: FieldOf<T>;
  /** What the whole key must satisfy. */
  pattern?: RegExp | ((value: string) => boolean);
  /** More conditions for the adapter, ANDed with the key and the parent. */
  where?:
    Readonly<Record<string, unknown>> | SqlExpression | ((context: BindingContext<T>) => object);
  /** Relations for the adapter to load with the record. */
  relations?: Relations;
  /** Include soft-deleted rows. */
  withTrashed?: boolean;
}

/** The options of `RouteBindings.resolve` and `resolveMany`. */
export interface ResolveOptions<T = unknown>
  extends LookupOptions<T>, Pick<BindOptions<T>, 'belongsTo'> {
  /** The record that this one must belong to. */
  parent?: object;
  /** The entity manager or client to load through, such as a transaction's. */
  connection?: object;
}

/** The options of `@Bind`. */
export interface BindOptions<T = unknown> extends LookupOptions<T> {
  /** The route parameter, GraphQL argument or payload key. */
  param?: string;
  /** Where the key is in the request's body, as a dotted path. */
  body?: string;
  /** Where the key is in the query string, as a dotted path. */
  query?: string;
  /** The header that holds the key. */
  header?: string;
  /** An absent or `null` key binds `undefined`, and a check on that record is skipped. */
  optional?: boolean;
  /** The most keys that a list accepts. Default: 1,000. */
  max?: number;
  /** The name by which `@Can` and `parent` know the record. */
  as?: string;
  /** How the record points to its parent: a field or relation name, or a test. */
  belongsTo?: string | { test(child: T, parent: unknown): Eventual<boolean> }['test'];
  /** The parent's name, when it is not the nearest one. */
  parent?: string;
  /** `false`: this record is unrelated to the one before it in the path. */
  scoped?: boolean;
  /** Throws something else, or calls `redirectTo`, in place of the 404. */
  missing?: (exception: ModelNotFoundException, context: ExecutionContext) => Eventual<never>;
}

export const LOOKUP_OPTIONS = ['field', 'pattern', 'where', 'relations', 'withTrashed'] as const;
export const RESOLVE_OPTIONS = [...LOOKUP_OPTIONS, 'belongsTo', 'parent', 'connection'] as const;
/** The parts of a request, other than its path, that may hold a key. */
export const KEY_SOURCES = ['body', 'query', 'header'] as const;
export const BIND_OPTIONS = [
  ...LOOKUP_OPTIONS,
  ...KEY_SOURCES,
  'optional',
  'max',
  'as',
  'param',
  'belongsTo',
  'parent',
  'scoped',
  'missing',
] as const;

export type KeySource = (typeof KEY_SOURCES)[number];

/** The part of the request that the options take the key from, if that is not the path. */
export function sourceIn(options: BindOptions): KeySource | undefined {
  return KEY_SOURCES.find((source) => options[source] !== undefined);
}

export interface BindingModuleOptions {
  /** What binds a route parameter of this name, on every HTTP handler that has `@Bind` or `@Can`. */
  bindings?: Readonly<Record<string, Model | EnumLike | BindingResolver>>;
  /** Data layers that load records with no resolver written. The first to know a model wins. */
  adapters?: readonly BindingAdapter[];
  /** The `missing` option of every binding that has none of its own. */
  missing?: BindOptions['missing'];
}
