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

type FieldOf<T> = unknown extends T ? string : keyof T & string;

/** How a record is found. */
export interface LookupOptions<T = unknown> {
  /** Look up by this field. Default: `getRouteKeyName()`, else the primary key, else `id`. */
  field?: FieldOf<T>;
  /** What the whole key must satisfy. */
  pattern?: RegExp | ((value: string) => boolean);
  /** More conditions for the adapter, ANDed with the key and the parent. */
  where?: Readonly<Record<string, unknown>> | ((context: BindingContext<T>) => object);
  /** Relations for the adapter to load with the record. */
  relations?: Relations;
  /** Include soft-deleted rows. */
  withTrashed?: boolean;
}

/** The options of `@Bind`. */
export interface BindOptions<T = unknown> extends LookupOptions<T> {
  /** The route parameter, GraphQL argument or payload key. */
  param?: string;
  /** How the record points to its parent: a field or relation name, or a test. */
  belongsTo?: string | { test(child: T, parent: unknown): Eventual<boolean> }['test'];
  /** The parent's parameter, when it is not the nearest one. */
  parent?: string;
  /** `false`: this record is unrelated to the one before it in the path. */
  scoped?: boolean;
  /** Throws something else, or calls `redirectTo`, in place of the 404. */
  missing?: (exception: ModelNotFoundException, context: ExecutionContext) => Eventual<never>;
}

export const LOOKUP_OPTIONS = ['field', 'pattern', 'where', 'relations', 'withTrashed'] as const;
export const BIND_OPTIONS = [
  ...LOOKUP_OPTIONS,
  'param',
  'belongsTo',
  'parent',
  'scoped',
  'missing',
] as const;

export interface BindingModuleOptions {
  /** What binds a route parameter of this name, on every HTTP handler that has `@Bind` or `@Can`. */
  bindings?: Readonly<Record<string, Model | EnumLike | BindingResolver>>;
  /** Data layers that load records with no resolver written. The first to know a model wins. */
  adapters?: readonly BindingAdapter[];
}
