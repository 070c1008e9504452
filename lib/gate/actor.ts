import { AsyncLocalStorage } from 'node:async_hooks';
import { AuthzConfigError } from '../common/authz-config.error.js';
import type { MaybePromise } from '../common/maybe-promise.js';
import type { Model } from '../common/model.js';
import type { RequestScope } from '../common/provider-finder.js';
import type { RecordOrigin } from '../common/record-origin.js';
import { describePending, isPending } from '../common/settled.js';
import type { DataModel } from '../data/data-model.js';
import type { FilterJudge } from '../data/hollow-filter.js';
import type { Asking } from './asking.js';
import type { CallState } from './call-state.js';
import type { Conditions } from './conditions.js';
import type { Decision } from './decision.js';
import type { RuleRegistry } from './rule-registry.js';
import type { Asker, Rule } from './rule.js';

/** What code that holds an actor may ask of its application's `Evaluator`. */
export interface ActorEvaluator {
  readonly application: symbol;
  readonly isAmbient: boolean;
  readonly debug: boolean;
  readonly rules: RuleRegistry;
  readonly conditions: Conditions;
  current(): ActorSource | undefined;
  within<T>(actor: Actor, step: () => T): T;
  sourceOf(model: Model): (FilterJudge & { data?: DataModel }) | undefined;
  rulesFor(ability: string, args: readonly unknown[], declared?: Model): readonly Rule[];
  decide(
    actor: Actor,
    ability: string,
    args: readonly unknown[],
    rules?: readonly Rule[],
    asking?: Asking,
  ): MaybePromise<Decision>;
  restrict(
    actor: Actor,
    ability: string,
    subject: unknown,
    asking?: Asking,
  ): MaybePromise<Decision | undefined>;
  denyUnasked(
    actor: Actor,
    ability: string,
    denial: Decision,
    cause: string,
    asking: Asking,
  ): Decision;
}

/** The current user of one application, who may not have been looked up yet. */
export interface ActorSource {
  readonly evaluator: ActorEvaluator;
  readonly scope: RequestScope | undefined;
  readonly origin?: RecordOrigin;
  readonly call?: CallState;
  /** After `forUser`, the call's own user, to whom its connection belongs. */
  readonly owner?: ActorSource;
  actor(): MaybePromise<Actor>;
}

/** A user, or a guest, acting in one application. */
export class Actor implements ActorSource, Asker {
  readonly user: unknown;

  constructor(
    readonly evaluator: ActorEvaluator,
    user: unknown,
    readonly scope: RequestScope | undefined,
    /** The call's bound records, once it has passed its checks. */
    public origin?: RecordOrigin,
    readonly call?: CallState,
    readonly owner?: ActorSource,
  ) {
    // A promise of nobody would pass for a signed-in user.
    if (isPending(user)) {
      const [kind, fix] = describePending(user);
      throw new AuthzConfigError(`A${kind.slice(1)} was given as the user. ${fix}`);
    }
    this.user = user === undefined || user === false ? null : user;
  }

  actor(): this {
    return this;
  }
}

export const actorStore = new AsyncLocalStorage<ActorSource | undefined>();
