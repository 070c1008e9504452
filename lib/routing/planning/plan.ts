import type { ExecutionContext } from '@nestjs/common';
import type { BindOptions, EnumLike } from '../../binding/bind-options.js';
import type { Binding } from '../../binding/binding.js';
import type { Model } from '../../common/model.js';
import type { BindDeclaration, ResourceDeclaration } from '../handlers/declarations.js';
import type { Handler } from '../handlers/handler.js';
import type { Key } from '../transports/key.js';

/** Runs a step, noting a configuration error against the handler instead of throwing it. */
export type Attempt = <T>(step: () => T) => T | undefined;

/** A record that `@Bind` or `@AuthorizeResource` asks for, before it has a key. */
export interface DeclaredBinding {
  readonly target: Model | EnumLike | undefined;
  readonly options: BindOptions;
  /** Whether it is `[Model]`. */
  readonly isList?: boolean;
  readonly bind?: BindDeclaration;
  readonly resources?: readonly ResourceDeclaration[];
  readonly prefersTrashed?: boolean;
}

/** A key that `@Bind`, `@AuthorizeResource` or the `bindings` option turns into a record. */
export interface KeyedBinding extends DeclaredBinding {
  readonly key: Key;
  /** Whether the key was not named, and may be one that is not named after the model. */
  readonly isGuess: boolean;
}

/** One record of a call, or one list of them. */
export interface PlannedBinding {
  readonly kind: 'binding';
  readonly index: number;
  readonly key: Key;
  readonly binding: Binding;
  /** Set for a list: the most keys that it accepts. */
  readonly max: number | undefined;
  readonly parent: PlannedBinding | undefined;
}

export type Argument =
  | { readonly kind: 'record'; readonly planned: PlannedBinding }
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
  /** The subject's binding, if that is `optional`: without the record, the check is skipped. */
  readonly optionalSubject: PlannedBinding | undefined;
  /** Whether the ability's own rule runs for guests. A skipped check has no hook to speak for them. */
  readonly ruleAdmitsGuests: () => boolean;
  /** Whether the subject's policy answers with a condition. */
  readonly isConditional: boolean;
  /** Whether the request's body is held to the ability's fields. */
  readonly writesBody: boolean;
}

/** Loading a record, or making a check. */
export type Step = PlannedBinding | Check;

/** What to load and check, for the paths of a handler that have the same parameters. */
export interface Variant {
  readonly paths: string[];
  /** In the order of the path. Empty outside HTTP. */
  readonly keys: readonly Key[];
  readonly bindings: readonly PlannedBinding[];
  /** Those whose keys are read before any step, and must reach the handler unchanged. */
  readonly exactBindings: readonly PlannedBinding[];
  readonly checks: readonly Check[];
  /** Whether one of them is `@CanWrite`. */
  readonly checksBody: boolean;
  /** All of both, in the order in which a call takes them. */
  readonly steps: readonly Step[];
  readonly bindingsOfBinds: ReadonlyMap<BindDeclaration, PlannedBinding>;
}

/** Everything about a handler that is settled at start-up. */
export interface Plan {
  readonly handler: Handler;
  readonly variants: readonly Variant[];
}
