import { Inject, Injectable } from '@nestjs/common';
import { AuthzConfigError } from '../common/authz-config.error.js';
import { andThen, type MaybePromise } from '../common/maybe-promise.js';
import type { Model } from '../common/model.js';
import { isPending, settled } from '../common/settled.js';
import { AUTHZ_OPTIONS, MODEL_SOURCE } from '../common/tokens.js';
import type { DataModel } from '../data/data-model.js';
import type { FilterJudge } from '../data/hollow-filter.js';
import { NOT_LOADED } from './actions.js';
import { Actor, type ActorSource, actorStore } from './actor.js';
import { type Asking, PLAINLY } from './asking.js';
import { AuthorizationException } from './authorization.exception.js';
import { Conditions } from './conditions.js';
import { isHeard } from './decision-channel.js';
import type { Decision } from './decision.js';
import { Explanation } from './explanation.js';
import type { GateOptions } from './gate-options.js';
import { originalOf, withOriginals } from './redacted-copy.js';
import { logDenial } from './refusal-log.js';
import { RuleRegistry } from './rule-registry.js';
import type { Rule } from './rule.js';
import { refusalBehind } from './stand-in.js';
import { assertJudgeable, describeSubject } from './subject.js';
import type { Trace } from './trace.js';
import { WatchedCheck } from './watched-check.js';

/** Makes every decision, for the guard and for `Gate` alike. */
@Injectable()
export class Evaluator {
  readonly isAmbient: boolean;
  readonly debug: boolean;
  readonly conditions: Conditions = new Conditions(this);
  // Under Nest's `instrument` option, `this` is now a proxy and now its target.
  readonly application: symbol = Symbol();
  /** How many explanations are under way, to which any check might belong. */
  private explaining = 0;

  constructor(
    @Inject(RuleRegistry) readonly rules: RuleRegistry,
    @Inject(AUTHZ_OPTIONS) options: GateOptions,
    @Inject(MODEL_SOURCE)
    readonly sourceOf: (model: Model) => (FilterJudge & { data?: DataModel }) | undefined,
  ) {
    this.isAmbient = options.ambientUser ?? true;
    this.debug = options.debug ?? false;
  }

  /** The entry in the async store, unless it belongs to another application. */
  current(): ActorSource | undefined {
    const source = actorStore.getStore();
    return source?.evaluator.application === this.application ? source : undefined;
  }

  currentActor(): MaybePromise<Actor> {
    const source = this.current();
    if (source) return source.actor();
    if (this.rules.fixed) return this.actorFor(null);
    const reason = this.isAmbient ? 'this code runs outside a handler' : 'ambientUser is off';
    throw new AuthzConfigError(
      `Gate has no current user, because ${reason}. Use gate.forUser(user) or gate.runAs(user, fn).`,
    );
  }

  actorFor(user: unknown): Actor {
    const current = this.current();
    if (!current) return new Actor(this, user, undefined);
    const { scope, origin, call, owner = current } = current;
    return new Actor(this, user, scope, origin, call, owner);
  }

  /** Runs `step` so that the checks made inside it are about `actor`. */
  within<T>(actor: Actor, step: () => T): T {
    return this.mustEnter(actor) ? actorStore.run(actor, step) : step();
  }

  /** Throws if nothing defines the ability for this subject, which is the first argument. */
  rulesFor(ability: string, args: readonly unknown[], declared?: Model): readonly Rule[] {
    const subject = originalOf(args[0]);
    assertJudgeable(ability, subject, declared);
    const policy = this.rules.policies.forSubject(subject, declared);
    const chain = this.rules.chain(policy, ability);
    if (chain) return chain;
    const isMissing = args.length > 0 && (subject === null || subject === undefined);
    if (isMissing && this.rules.policies.withAbility(ability).length > 0) {
      return this.rules.chainForMiss(ability);
    }
    throw this.rules.unknownAbility(ability, policy, describeSubject(subject, declared));
  }

  decide(
    actor: Actor,
    ability: string,
    given: readonly unknown[],
    rules: readonly Rule[] = this.rulesFor(ability, given),
    asking: Asking = PLAINLY,
  ): MaybePromise<Decision> {
    const args = withOriginals(given);
    if (this.isWatched()) return this.decideWatched(actor, ability, args, rules, asking);
    return this.mustEnter(actor)
      ? actorStore.run(actor, () => this.ask(actor, ability, args, rules, 0, undefined, undefined))
      : this.ask(actor, ability, args, rules, 0, undefined, undefined);
  }

  /**
   * Asks the restrictions alone, and gives their denial, if any. The subject is a record, a model,
   * or `NOT_LOADED`.
   */
  restrict(
    actor: Actor,
    ability: string,
    subject: unknown,
    asking: Asking = PLAINLY,
  ): MaybePromise<Decision | undefined> {
    if (!this.rules.restrictions.areSet) return undefined;
    const watch = new WatchedCheck(actor, ability, subject, asking);
    const denial = this.within(actor, () => this.askRestrictions(actor, watch));
    return andThen(denial, (known) => known && watch.conclude(known));
  }

  /** For a check on a route that is refused before its subject is known. */
  denyUnasked(
    actor: Actor,
    ability: string,
    denial: Decision,
    cause: string,
    asking: Asking,
  ): Decision {
    if (!this.isWatched()) return denial;
    return new WatchedCheck(actor, ability, NOT_LOADED, asking).conclude(denial, cause);
  }

  async explain(actor: Actor, ability: string, args: readonly unknown[]): Promise<Explanation> {
    const traces: Trace[] = [];
    this.explaining++;
    try {
      await this.decide(actor, ability, args, undefined, { traces });
    } finally {
      this.explaining--;
    }
    return new Explanation(traces[0]!);
  }

  private isWatched(): boolean {
    return this.rules.restrictions.areSet || this.debug || this.explaining > 0 || isHeard();
  }

  private decideWatched(
    actor: Actor,
    ability: string,
    args: readonly unknown[],
    rules: readonly Rule[],
    asking: Asking,
  ): MaybePromise<Decision> {
    const watch = new WatchedCheck(actor, ability, args[0], asking);
    return this.within(actor, () => {
      const decision = andThen(
        this.askRestrictions(actor, watch),
        (denial) => denial ?? this.ask(actor, ability, args, rules, 0, undefined, watch),
      );
      return andThen(decision, (known) => watch.conclude(known));
    });
  }

  private askRestrictions(actor: Actor, watch: WatchedCheck): MaybePromise<Decision | undefined> {
    return watch.restrict((action, rules) =>
      this.ask(actor, action.ability, [action], rules, 0, undefined, watch),
    );
  }

  private mustEnter(actor: Actor): boolean {
    const current = this.current();
    // Even with ambientUser off, a surrounding runAs must not answer for another user.
    return current ? current !== actor : this.isAmbient;
  }

  private ask(
    actor: Actor,
    ability: string,
    args: readonly unknown[],
    rules: readonly Rule[],
    start: number,
    decided: Decision | undefined,
    watch: WatchedCheck | undefined,
  ): MaybePromise<Decision> {
    for (let position = start; position < rules.length; position++) {
      const rule = rules[position]!;
      if (decided && !rule.runsWhenDecided) continue;
      if (actor.user === null && !rule.admitsGuests) {
        watch?.skip(rule);
        continue;
      }

      let answer: unknown;
      try {
        answer = watch
          ? watch.ask(rule, () => this.answerOf(rule, actor, ability, args, decided))
          : this.answerOf(rule, actor, ability, args, decided);
      } catch (error) {
        return thrownDenial(error, rule);
      }
      // Probing for `then` is slow enough to spare a plain allow.
      if (answer !== true && isPending(answer)) {
        return Promise.resolve(settled(answer)).then(
          (late) =>
            this.ask(actor, ability, args, rules, position + 1, first(decided, rule, late), watch),
          (error) => thrownDenial(error, rule),
        );
      }
      decided = first(decided, rule, answer);
    }
    return decided ?? this.rules.defaultDenial;
  }

  private answerOf(
    rule: Rule,
    actor: Actor,
    ability: string,
    args: readonly unknown[],
    decided: Decision | undefined,
  ): unknown {
    return rule.conditional
      ? this.conditions.answer({ rule, asker: actor, ability, args })
      : rule.ask(actor, ability, args, decided);
  }
}

export function refusal(actor: Actor, ability: string, decision: Decision): AuthorizationException {
  const refused = new AuthorizationException(decision, ability, { guest: actor.user === null });
  logDenial(actor.call, decision, refused.getStatus());
  return refused;
}

// The answer is read even when it cannot count, so that a faulty hook shows on every check.
function first(decided: Decision | undefined, rule: Rule, answer: unknown): Decision | undefined {
  const given = rule.interpret(answer);
  return decided ?? given;
}

function thrownDenial(error: unknown, rule: Rule): Decision {
  const refused = refusalBehind(error) ?? (error instanceof AuthorizationException && error);
  if (refused) return refused.decision.madeBy(rule.name);
  throw error;
}
