import type { ExecutionContext } from '@nestjs/common';
import { logListMiss, logMiss } from '../../binding/miss-cause.js';
import { isEnum } from '../../binding/model-conventions.js';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { andThen, isThenable, mapInTurn, type MaybePromise } from '../../common/maybe-promise.js';
import type { RequestScope } from '../../common/provider-finder.js';
import { noteOrigin, type RecordOrigin } from '../../common/record-origin.js';
import { settled } from '../../common/settled.js';
import { keyText } from '../../data/key-type.js';
import { NOT_LOADED } from '../../gate/actions.js';
import type { Actor } from '../../gate/actor.js';
import type { Asking, RestrictionAnswer } from '../../gate/asking.js';
import { decideEach, refusingPosition } from '../../gate/decide-each.js';
import { Decision } from '../../gate/decision.js';
import { refusal } from '../../gate/evaluator.js';
import { hidesRecord } from '../../gate/hidden-record.js';
import { logDenial } from '../../gate/refusal-log.js';
import type { BindDeclaration } from '../handlers/declarations.js';
import type { Argument, Check, Plan, PlannedBinding, Step, Variant } from '../planning/plan.js';
import { keepCall } from '../transports/call-store.js';
import type { CheckedInput } from '../transports/transport.js';
import { CheckedBody } from './checked-body.js';
import { CheckedKeys } from './checked-keys.js';
import { miss } from './miss.js';

const GUEST_DENIAL = Decision.deny();
const NO_GUESTS =
  'there is no user, and no rule admits guests. Did authentication run? To admit them, add @AllowGuests()';
const SKIPPED = Decision.allow();
const NOT_FOUND = Decision.denyAsNotFound();
/** What an optional key loads when the call lacks it, and what an empty Observable computes. */
const ABSENT = Symbol('absent');

/** One call of a guarded handler: its user, its records and its checks. */
export class Call implements RecordOrigin {
  checkedInput: CheckedInput[] | undefined;
  private checkedKeys: CheckedKeys | undefined;
  private checkedBody: CheckedBody | undefined;
  private readonly variant: Variant;
  private readonly records: unknown[] = [];
  private answers: RestrictionAnswer[] | undefined;

  constructor(
    readonly plan: Plan,
    readonly actor: Actor,
    private readonly context: ExecutionContext,
  ) {
    this.variant = plan.variants.length === 1 ? plan.variants[0]! : matchingVariant(plan, context);
  }

  /** Takes every step of the plan. Throws or rejects to refuse. */
  enforce(): MaybePromise<true> {
    if (this.actor.user === null) {
      const closed = this.variant.checks.find((check) => !check.admitsGuests());
      if (closed) this.refuseUnasked(closed, GUEST_DENIAL, NO_GUESTS);
    }
    this.readInput();
    if (!this.actor.evaluator.rules.restrictions.areSet) return this.proceedFrom(0);
    this.answers = [];
    const restricted = mapInTurn(this.variant.checks, (check) => this.restrict(check));
    return andThen(restricted, () => this.proceedFrom(0));
  }

  recordFor(bind: BindDeclaration): unknown {
    const planned = this.variant.bindingsOfBinds.get(bind);
    if (planned) return this.records[planned.index];
    throw new AuthzConfigError(
      `${this.plan.handler.name}: A @Bind was added after start-up. Declare it with the class.`,
    );
  }

  get scope(): RequestScope | undefined {
    return this.actor.scope;
  }

  /** For `gate.authorize` in the handler. */
  hide(values: readonly unknown[], user: unknown): MaybePromise<void> {
    const { evaluator } = this.actor;
    // Found through a record alone, which a cache may have given to another user's call too.
    if (!evaluator.isAmbient && user !== this.actor.user) return undefined;
    const { bindings } = this.variant;
    return this.missOneOf(
      values.flatMap((value) => bindings.filter((each) => this.recordsOf(each).includes(value))),
    );
  }

  private readInput(): void {
    const { exactBindings, checksBody } = this.variant;
    if (exactBindings.length > 0) {
      this.checkedKeys = new CheckedKeys(exactBindings, this.context, this.records);
      this.checkedInput = [this.checkedKeys];
    }
    if (!checksBody) return;
    this.checkedBody = new CheckedBody(this.context);
    (this.checkedInput ??= []).push(this.checkedBody);
  }

  /** Before any lookup, so that a refused token learns nothing of which records exist. */
  private restrict(check: Check): MaybePromise<void> {
    const { actor } = this;
    const kind = check.args[0]?.kind;
    const subject = kind === 'record' || kind === 'computed' ? NOT_LOADED : check.declared;
    const denial = actor.evaluator.restrict(actor, check.ability, subject, this.asking(check));
    return andThen(denial, (known) => {
      if (known) throw refusal(actor, check.ability, known);
    });
  }

  private asking({ declared }: Check): Asking {
    return { enforced: true, declared, answers: this.answers };
  }

  // Not an async function: a promise is made only for a step that is itself asynchronous.
  private proceedFrom(position: number): MaybePromise<true> {
    const step = this.variant.steps[position];
    if (!step) {
      keepCall(this.context, this);
      if (this.actor.evaluator.isAmbient) this.actor.origin = this;
      else
        for (const record of this.variant.bindings.flatMap((each) => this.recordsOf(each)))
          noteOrigin(record, this);
      return true;
    }
    const outcome = step.kind === 'binding' ? this.load(step) : this.decide(step);
    return isThenable(outcome)
      ? Promise.resolve(outcome).then((late) => this.judge(step, late, position))
      : this.judge(step, outcome, position);
  }

  private judge(step: Step, outcome: unknown, position: number): MaybePromise<true> {
    if (step.kind === 'check') {
      if (!(outcome as Decision).allowed) return this.refuse(step, outcome as Decision);
    } else {
      if (outcome === undefined) return this.missed(step);
      this.records[step.index] = outcome === ABSENT ? undefined : outcome;
    }
    return this.proceedFrom(position + 1);
  }

  private async missed(planned: PlannedBinding): Promise<never> {
    const { key, binding, parent, max } = planned;
    if (this.actor.evaluator.debug) {
      const owner = parent && this.records[parent.index];
      const lookup = { binding, name: key.name, value: key.read(this.context), parent: owner };
      await (max === undefined ? logMiss : logListMiss)(lookup, this.actor);
    }
    return miss(planned, this.context);
  }

  private load(planned: PlannedBinding): MaybePromise<unknown> {
    const { key, binding, parent, max } = planned;
    const value = key.path ? this.checkedKeys!.keyOf(planned) : key.read(this.context);
    if (value === undefined && (key.isOptional || binding.parts.options.optional)) return ABSENT;
    const owner = parent && this.records[parent.index];
    // Under an absent parent there is nothing: the child must not be looked up unscoped.
    if (parent && owner === undefined) return undefined;
    return max === undefined
      ? binding.load(value, owner, this.actor)
      : binding.loadMany(value as unknown[], owner, this.actor);
  }

  private recordsOf({ index, max }: PlannedBinding): readonly unknown[] {
    const loaded = this.records[index];
    if (loaded === undefined) return [];
    return max === undefined ? [loaded] : (loaded as unknown[]);
  }

  private decide(check: Check): MaybePromise<Decision> {
    const { optionalSubject } = check;
    if (optionalSubject && this.records[optionalSubject.index] === undefined)
      return this.skip(check);
    const values = mapInTurn(check.args, (arg) => this.valueOf(arg, check));
    if (!check.writesBody) return andThen(values, (known) => this.evaluate(check, known));
    return andThen(values, async (known) => {
      const decision = await this.evaluate(check, known);
      if (decision.allowed) await this.checkedBody!.holdTo(this.actor, check, known);
      return decision;
    });
  }

  /** With no subject, no hook or rule is asked. A guest still needs a rule that admits guests. */
  private skip(check: Check): Decision {
    if (this.actor.user === null && !check.ruleAdmitsGuests())
      this.refuseUnasked(check, GUEST_DENIAL, NO_GUESTS);
    return SKIPPED;
  }

  private evaluate(check: Check, values: unknown[]): MaybePromise<Decision> {
    const { ability, args, declared } = check;
    if (args[0]?.kind === 'record' && args[0].planned.max !== undefined) {
      const [records, ...laterArgs] = values as [unknown[], ...unknown[]];
      const asking = { ...this.asking(check), answers: this.answers ?? [] };
      return decideEach(this.actor, ability, records, laterArgs, asking).then(
        (decisions) => decisions[Math.max(refusingPosition(decisions), 0)]!,
      );
    }
    const { evaluator } = this.actor;
    const rules = evaluator.rulesFor(ability, values, declared);
    return evaluator.decide(this.actor, ability, values, rules, this.asking(check));
  }

  private valueOf(arg: Argument, check: Check): unknown {
    if (arg.kind === 'model') return arg.model;
    if (arg.kind === 'computed') {
      return andThen(settled(arg.compute(this.context), ABSENT), (value) =>
        value === ABSENT
          ? this.refuseUnasked(check, NOT_FOUND, 'an argument of @Can ended with no value')
          : value,
      );
    }
    const value =
      arg.kind === 'record' ? this.records[arg.planned.index] : keyText(arg.key.read(this.context));
    if (arg.kind === 'record' && arg.planned.binding.parts.options.optional) return value;
    return (
      value ??
      this.refuseUnasked(
        check,
        this.actor.evaluator.rules.defaultDenial,
        'an argument of @Can is absent',
      )
    );
  }

  private refuse({ ability, args }: Check, decision: Decision): MaybePromise<never> {
    const bindings = args.flatMap((arg) => (arg.kind === 'record' ? arg.planned : []));
    const loaded = bindings.filter(({ index }) => this.records[index] !== undefined);
    const missed = hidesRecord(decision) && this.missOneOf(loaded);
    if (!missed) throw refusal(this.actor, ability, decision);
    logDenial(this.actor.call, decision, 404);
    return missed;
  }

  private missOneOf(bindings: readonly PlannedBinding[]): Promise<never> | undefined {
    const hidden = bindings.find(({ binding }) => !isEnum(binding.parts.target)) ?? bindings[0];
    return hidden && miss(hidden, this.context);
  }

  private refuseUnasked(check: Check, denial: Decision, cause: string): never {
    const { actor } = this;
    const decision = actor.evaluator.denyUnasked(
      actor,
      check.ability,
      denial,
      cause,
      this.asking(check),
    );
    throw refusal(actor, check.ability, decision);
  }
}

/** Nest does not say which of a handler's paths matched, but the parameters that came do. */
function matchingVariant({ handler, variants }: Plan, context: ExecutionContext): Variant {
  const present = variants
    .flatMap(({ keys }) => keys)
    .filter((key) => key.read(context) !== undefined);
  const fitting = variants.filter(
    ({ keys }) =>
      present.every(({ name }) => keys.some((key) => key.name === name)) &&
      keys.every((key) => key.isOptional || present.includes(key)),
  );
  const [variant] = fitting.sort((a, b) => a.keys.length - b.keys.length);
  if (variant) return variant;
  throw new AuthzConfigError(
    `${handler.name}: The request's parameters fit none of its paths. Give each path its own handler.`,
  );
}
