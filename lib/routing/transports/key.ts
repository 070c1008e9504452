import type { ExecutionContext } from '@nestjs/common';
import type { KeySource } from '../../binding/bind-options.js';
import { isObject, ownField } from '../../common/objects.js';

/** A value that a call carries: a route parameter, a GraphQL argument, or part of a request or payload. */
export interface Key {
  readonly name: string;
  /** Other names that it answers to, if only a call tells which one is used. */
  readonly aliases?: readonly string[];
  /** The segment of the path just before it, if that is plain text: `orgs` in `orgs/:tenant`. */
  readonly segment?: string;
  /** The part of the request that holds it, if that is not the path. */
  readonly source?: KeySource;
  /** The way to it in that part or in the payload, if it is read by `exactValue`. */
  readonly path?: readonly string[];
  readonly isOptional: boolean;
  /** `undefined` if the call lacks it, and `null` if the call holds something that is no key. */
  read(context: ExecutionContext): unknown;
}

/** The keys that the calls of a handler carry. */
export interface KeySpace {
  /** For messages: `the path /posts/:post`. */
  readonly label: string;
  /** The route's path, split at its slashes. */
  readonly segments?: readonly string[];
  /** Those known at start-up, in order. */
  readonly declared: readonly Key[];
  /** Whether the order makes one record the parent of the next. */
  readonly isPath: boolean;
  /** `isExact`: a payload of another shape must not pass for one that lacks the key. */
  named(name: string, isExact?: boolean): Key | undefined;
  /** The key of a binding that names none, given the names that would suit it. */
  inferred(names: readonly string[], taker?: KeyTaker): Key | undefined;
}

/** What a payload needs to know about a binding, to tell which of its fields may be the key. */
export interface KeyTaker {
  readonly isOnlyBinding: boolean;
  /** Then the handler reads the key itself, and must not find it missing from a checked call. */
  readonly isHiddenFromHandler: boolean;
}

/** The own property at a path: `undefined` if it is absent, `null` if the way has another shape. */
export function exactValue(root: unknown, path: readonly string[]): unknown {
  let holder: unknown = root ?? undefined;
  for (const [depth, name] of path.entries()) {
    if (holder === undefined) break;
    if (!isObject(holder) || Array.isArray(holder) || ArrayBuffer.isView(holder)) return null;
    // Some data layers take a field `project.id` for the nested one.
    if (depth < path.length - 1 && Object.hasOwn(holder, path.slice(depth).join('.'))) return null;
    holder = ownField(holder, name);
  }
  return holder;
}
