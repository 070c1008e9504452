import type { MaybePromise } from '../common/maybe-promise.js';
import type { Model } from '../common/model.js';
import type { Decision } from './decision.js';
import type { Action } from './restrictions.js';
import type { Trace, TraceStep } from './trace.js';

/** How a check is asked. Without any of it, the check is restricted, and a denial refuses nothing. */
export interface Asking {
  /** Whether a denial refuses the call. */
  readonly enforced?: boolean;
  /** The model that the subject was bound as. */
  readonly declared?: Model;
  /** Checks that share this list ask the restrictions once about each action. */
  readonly answers?: RestrictionAnswer[];
  /** Set for `Where.can`, which is part of a rule. */
  readonly isDelegated?: boolean;
  /** Set once the rule has given a condition, for a list or a `Where.can`, and so judged no record. */
  readonly gaveCondition?: boolean;
  /** Set for `allowIf` and `denyIf`, whose condition is no rule. */
  readonly isInline?: boolean;
  /** Receives the check's trace. */
  readonly traces?: Trace[];
}

export interface RestrictionAnswer {
  readonly action: Action;
  readonly decision: MaybePromise<Decision>;
  readonly steps: readonly TraceStep[];
}

export const PLAINLY: Asking = {};
export const ENFORCED: Asking = { enforced: true };
export const DELEGATED: Asking = { isDelegated: true };
