import type { ExecutionContext } from '@nestjs/common';
import type { Binding } from '../../binding/binding.js';
import type { Model } from '../../common/model.js';
import type { BindDeclaration } from '../handlers/declarations.js';
import type { Handler } from '../handlers/handler.js';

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

/** One record of a call. */
export interface PlannedBinding {
  readonly kind: 'slot';
  readonly index: number;
  readonly key: Key;
  readonly binding: Binding;
  readonly parent: PlannedBinding | undefined;
}

export type Argument =
  | { readonly kind: 'record'; readonly slot: PlannedBinding }
  | { readonly kind: 'text'; readonly key: Key }
  | { readonly kind: 'model'; readonly model: Model }
  | { readonly kind: 'computed'; readonly compute: (context: ExecutionContext) => unknown };

export interface Check {
  readonly kind: 'check';
  readonly ability: string;
  readonly args: readonly Argument[];
  /** The subject's model, if start-up knows it. */
  readonly declared: Model | undefined;
  /** Whether any rule that could be asked runs for guests. */
  readonly admitsGuests: () => boolean;
}

/** Loading a record, or making a check. */
export type Step = PlannedBinding | Check;

/** What to load and check, for the paths of a handler that have the same parameters. */
export interface Variant {
  readonly paths: string[];
  /** In the order of the path. Empty outside HTTP. */
  readonly keys: readonly Key[];
  readonly slots: readonly PlannedBinding[];
  readonly checks: readonly Check[];
  /** All of both, in the order in which a call takes them. */
  readonly steps: readonly Step[];
  readonly slotsOfBinds: ReadonlyMap<BindDeclaration, PlannedBinding>;
}

/** Everything about a handler that is settled at start-up. */
export interface Plan {
  readonly handler: Handler;
  readonly variants: readonly Variant[];
}
