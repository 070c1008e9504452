import { Inject, Injectable } from '@nestjs/common';
import { AuthzConfigError } from '../common/authz-config.error.js';
import type { FilterJudge } from '../data/hollow-filter.js';
import type { MaybePromise } from '../common/maybe-promise.js';
import type { Model } from '../common/model.js';
import { isPending, settled } from '../common/settled.js';
import { AUTHZ_OPTIONS, MODEL_SOURCE } from '../common/tokens.js';
import { Actor, type ActorSource, actorStore } from './actor.js';
import { AuthorizationException } from './authorization.exception.js';
import { publish } from './decision-channel.js';
import type { Decision } from './decision.js';
import type { GateOptions } from './gate-options.js';
import { RuleRegistry } from './rule-registry.js';
import type { Rule } from './rule.js';
import { refusalBehind } from './stand-in.js';
import { assertJudgeable, describeSubject } from './subject.js';
import type { DataModel } from '../data/data-model.js';
import { Conditions } from './conditions.js';

/** Makes every decision, for the guard and for `Gate` alike. */
@Injectable()
export class Evaluator {
  readonly isAmbient: boolean;
  readonly conditions: Conditions = new Conditions(this);
  // Under Nest's `instrument` option, `this` is now a proxy and now its target.
  readonly application: symbol = Symbol();

  constructor(
    @Inject(RuleRegistry) readonly rules: RuleRegistry,
    @Inject(AUTHZ_OPTIONS) options: GateOptions,
    @Inject(MODEL_SOURCE)
    readonly sourceOf: (model: Model) => (FilterJudge & { data?: DataModel }) | undefined,
  ) {
    this.isAmbient = options.ambientUser ?? true;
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
    return new Actor(this, user, current?.scope, current?.origin);
  }

  /** Runs `step` so that the checks made inside it are about `actor`. */
  within<T>(actor: Actor, step: () => T): T {
    return this.mustEnter(actor) ? actorStore.run(actor, step) : step();
  }

  /** Throws if nothing defines the ability for this subject, which is the first argument. */
  rulesFor(ability: string, args: readonly unknown[], declared?: Model): readonly Rule[] {
    const subject = args[0];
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
    args: readonly unknown[],
    rules: readonly Rule[] = this.rulesFor(ability, args),
  ): MaybePromise<Decision> {
    return this.mustEnter(actor)
      ? actorStore.run(actor, () => this.ask(actor, ability, args, rules, 0, undefined))
      : this.ask(actor, ability, args, rules, 0, undefined);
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
  ): MaybePromise<Decision> {
    for (let position = start; position < rules.length; position++) {
      const rule = rules[position]!;
      if (decided && !rule.runsWhenDecided) continue;
      if (actor.user === null && !rule.admitsGuests) continue;

      let answer: unknown;
      try {
        answer = rule.conditional
          ? this.conditions.answer({ rule, asker: actor, ability, args })
          : rule.ask(actor, ability, args, decided);
      } catch (error) {
        return publish(actor.user, ability, args[0], thrownDenial(error, rule));
      }
      // Probing for `then` is slow enough to spare a plain allow.
      if (answer !== true && isPending(answer)) {
        return Promise.resolve(settled(answer)).then(
          (late) => this.ask(actor, ability, args, rules, position + 1, first(decided, rule, late)),
          (error) => publish(actor.user, ability, args[0], thrownDenial(error, rule)),
        );
      }
      decided = first(decided, rule, answer);
    }
    return publish(actor.user, ability, args[0], decided ?? this.rules.defaultDenial);
  }
}

export function refusal(actor: Actor, ability: string, decision: Decision): AuthorizationException {
  return new AuthorizationException(decision, ability, { guest: actor.user === null });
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
