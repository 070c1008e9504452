import type { ExecutionContext } from '@nestjs/common';

/** A value that a call carries: a route parameter, a GraphQL argument or part of a payload. */
export interface Key {
  readonly name: string;
  /** Other names that it answers to, if only a call tells which one is used. */
  readonly aliases?: readonly string[];
  /** The segment of the path just before it, if that is plain text: `orgs` in `orgs/:tenant`. */
  readonly segment?: string;
  readonly isOptional: boolean;
  read(context: ExecutionContext): unknown;
}

/** The keys that the calls of a handler carry. */
export interface KeySpace {
  /** For messages: `the path /posts/:post`. */
  readonly label: string;
  /** Those known at start-up, in order. */
  readonly declared: readonly Key[];
  /** Whether the order makes one record the parent of the next. */
  readonly isPath: boolean;
  named(name: string): Key | undefined;
  /** The key of a binding that names none, given the names that would suit it. */
  inferred(names: readonly string[], taker?: KeyTaker): Key | undefined;
}

/** What a payload needs to know about a binding, to tell which of its fields may be the key. */
export interface KeyTaker {
  readonly isOnlyBinding: boolean;
  /** Then the handler reads the key itself, and must not find it missing from a checked call. */
  readonly isHiddenFromHandler: boolean;
}
