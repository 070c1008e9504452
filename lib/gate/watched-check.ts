import { andThen, type MaybePromise, orElse } from '../common/maybe-promise.js';
import type { Model } from '../common/model.js';
import { actionsOf, NOT_LOADED } from './actions.js';
import type { Actor } from './actor.js';
import type { Asking, RestrictionAnswer } from './asking.js';
import { AuthorizationException } from './authorization.exception.js';
import { isHeard, publish } from './decision-channel.js';
import { Decision } from './decision.js';
import { keepTrace } from './refusal-log.js';
import { type Action, UNRESTRICTED } from './restrictions.js';
import { RuleFrame } from './rule-frame.js';
import type { Rule } from './rule.js';
import { refusalBehind } from './stand-in.js';
import { deciderOf, type Outcome, type Trace, type TraceStep } from './trace.js';

/** What goes on around the rules of one check, where there are restrictions, a trace or subscribers. */
export class WatchedCheck {
  private readonly outer: RuleFrame | undefined;
  private readonly trace: Trace | undefined;
  private readonly actions: readonly Action[];
  private isRestricting = false;

  /** Make it before the async context changes to the actor's. */
  constructor(
    private readonly actor: Actor,
    private readonly ability: string,
    private readonly subject: unknown,
    private readonly asking: Asking,
  ) {
    const { evaluator } = actor;
    // Another application's rule is nothing to this one.
    const outer = evaluator.isAmbient && !evaluator.current() ? undefined : RuleFrame.current();
    this.outer = outer;
    if (outer) outer.hasChecked = true;
    this.actions = actionsOf(evaluator.rules, ability, subject, asking.declared);
    const gathering = asking.traces ?? outer?.checks;
    if (gathering || evaluator.debug) {
      this.trace = { ability, model: this.model?.name, steps: [] };
      gathering?.push(this.trace);
    }
  }

  /** The denial of a restriction. Of several possible actions, one that passes is enough. */
  restrict(
    ask: (action: Action, rules: readonly Rule[]) => MaybePromise<Decision>,
    position = 0,
  ): MaybePromise<Decision | undefined> {
    const { restrictions } = this.actor.evaluator.rules;
    if (!restrictions.areSet || this.asking.isDelegated || this.isInOwnRule) return undefined;
    const action = this.actions[position]!;
    const answer = this.answerFor(action, () => ask(action, restrictions.rules));
    return andThen(answer.decision, (decision) => {
      if (decision.denied && position + 1 < this.actions.length)
        return this.restrict(ask, position + 1);
      this.trace?.steps.push(...answer.steps);
      return decision.denied ? decision : undefined;
    });
  }

  /** Gives what the rule's answer settles to. */
  ask(rule: Rule, answer: () => unknown): MaybePromise<unknown> {
    const { actor, trace, isRestricting } = this;
    // Without ambientUser, only a trace is worth an async context.
    if (rule === UNRESTRICTED || !(trace ?? actor.evaluator.isAmbient)) return answer();
    const step: TraceStep = { rule: rule.name, outcome: undefined, checks: [] };
    trace?.steps.push(step);
    // The condition of `allowIf` is its caller's code.
    const isInRule = isRestricting || !this.asking.isInline || this.isInOwnRule;
    const frame = new RuleFrame(actor.user, isInRule, trace && step.checks);
    if (!trace) return frame.run(answer);
    return orElse(
      () =>
        andThen(frame.run(answer), (given) => {
          step.outcome = outcomeOf(given, isRestricting);
          return given;
        }),
      (error) => {
        if (error instanceof AuthorizationException || refusalBehind(error))
          step.outcome = 'denied';
        throw error;
      },
    );
  }

  skip(rule: Rule): void {
    this.trace?.steps.push({ rule: rule.name, outcome: 'skipped', checks: [] });
  }

  /** Tells whoever watches. `cause` is for a refusal for which no rule was asked. */
  conclude(given: Decision, cause?: string): Decision {
    const { actor, ability, asking, trace } = this;
    const isInRule = asking.isDelegated === true || this.outer?.isInRule === true;
    const decision = trace && actor.evaluator.debug && !isInRule ? keepTrace(given, trace) : given;
    if (trace) {
      Object.assign(trace, { decision, cause });
      const decider = asking.gaveCondition && deciderOf(trace);
      if (decider && decision.allowed) decider.outcome = 'gave a condition';
    }
    if (isHeard()) {
      const subject = this.subject === NOT_LOADED ? asking.declared : this.subject;
      publish(actor.user, ability, subject, decision, {
        model: this.model,
        context: actor.call?.site?.context,
        enforced: asking.enforced === true && !isInRule,
      });
    }
    return decision;
  }

  private get model(): Model | undefined {
    return this.actions.length === 1 ? this.actions[0]!.model : undefined;
  }

  /** Whether a rule asks about its own user, and so about that user's rights rather than the token's. */
  private get isInOwnRule(): boolean {
    const { outer, actor } = this;
    return actor.evaluator.isAmbient && outer?.isInRule === true && outer.user === actor.user;
  }

  private answerFor(action: Action, ask: () => MaybePromise<Decision>): RestrictionAnswer {
    const { answers = [] } = this.asking;
    const known = answers.find(
      (each) => each.action.ability === action.ability && each.action.model === action.model,
    );
    if (known) return known;
    const steps: TraceStep[] = [];
    this.isRestricting = true;
    const decision = andThen(ask(), (given) => {
      this.isRestricting = false;
      // They are put back if this action is the one that counts.
      steps.push(...(this.trace?.steps.splice(0) ?? []));
      return given;
    });
    answers.push({ action, decision, steps });
    return { action, decision, steps };
  }
}

function outcomeOf(answer: unknown, isRestriction: boolean): Outcome {
  if (answer === null || answer === undefined) return isRestriction ? 'passed' : 'no opinion';
  return answer === true || (answer instanceof Decision && answer.allowed) ? 'allowed' : 'denied';
}
