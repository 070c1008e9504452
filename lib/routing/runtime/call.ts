import type { ExecutionContext } from '@nestjs/common';
import { AuthzConfigError } from '../../authz-config.error.js';
import { keyText } from '../../binding/key-type.js';
import type { Actor } from '../../gate/actor.js';
import { publish } from '../../gate/decision-channel.js';
import { Decision } from '../../gate/decision.js';
import { refusal } from '../../gate/evaluator.js';
import { andThen, mapInTurn, type MaybePromise } from '../../maybe-promise.js';
import type { BindDeclaration } from '../decorators/declarations.js';
import type { Argument, Check, Plan, Slot, Steps } from '../planning/plan.js';
import { miss } from './miss.js';

const GUEST_DENIAL = Decision.deny();

/** One call of a guarded handler: its user, its records and its checks. */
export class Call {
  private readonly steps: Steps;
  private readonly records: unknown[] = [];

  constructor(
    readonly plan: Plan,
    readonly actor: Actor,
    private readonly context: ExecutionContext,
  ) {
    this.steps = plan.variants.length === 1 ? plan.variants[0]! : matchingSteps(plan, context);
  }

  /** Runs the checks in order, then loads what they did not need. Throws to refuse. */
  enforce(): MaybePromise<unknown> {
    const { checks, slots } = this.steps;
    if (this.actor.user === null) {
      const closed = checks.find((check) => !check.admitsGuests());
      if (closed) this.refuseUnasked(closed, GUEST_DENIAL);
    }
    return andThen(
      mapInTurn(checks, (check) => this.check(check)),
      () => mapInTurn(slots, (slot) => this.load(slot)),
    );
  }

  recordFor(bind: BindDeclaration): unknown {
    const slot = this.steps.slotsOfBinds.get(bind);
    if (slot) return this.records[slot.index];
    throw new AuthzConfigError(
      `${this.plan.handler.name}: A @Bind was added after start-up. Declare it with the class.`,
    );
  }

  private check(check: Check): MaybePromise<void> {
    const { ability, args, declared } = check;
    const { evaluator } = this.actor;
    return andThen(
      mapInTurn(args, (arg) => this.valueOf(arg, check)),
      (values) => {
        const rules = evaluator.rulesFor(ability, values[0], declared);
        return andThen(evaluator.decide(this.actor, ability, values, rules), (decision) =>
          decision.allowed ? undefined : this.refuse(check, decision),
        );
      },
    );
  }

  private valueOf(arg: Argument, check: Check): unknown {
    if (arg.kind === 'model') return arg.model;
    if (arg.kind === 'computed') return arg.compute(this.context);
    const value = arg.kind === 'record' ? this.load(arg.slot) : keyText(arg.key.read(this.context));
    return value ?? this.refuseUnasked(check, this.actor.evaluator.rules.defaultDenial);
  }

  /** The record, or at once `undefined` if its optional key is absent. */
  private load(slot: Slot): MaybePromise<unknown> {
    const { index, key, binding, parent } = slot;
    if (this.records[index] !== undefined) return this.records[index];
    const value = key.read(this.context);
    if (value === undefined && key.isOptional) return undefined;

    // Under an absent parent there is nothing: the child must not be looked up unscoped.
    const found = parent
      ? andThen(this.load(parent), (owner) =>
          owner === undefined ? undefined : binding.load(value, owner, this.actor),
        )
      : binding.load(value, undefined, this.actor);
    return andThen(found, (record) =>
      record === undefined ? miss(slot, this.context) : (this.records[index] = record),
    );
  }

  private refuse({ ability, args }: Check, decision: Decision): MaybePromise<never> {
    const subject = args.find((arg) => arg.kind === 'record');
    if (subject && decision.status === 404 && decision.message === undefined)
      return miss(subject.slot, this.context);
    throw refusal(this.actor, ability, decision);
  }

  private refuseUnasked({ ability, declared }: Check, denial: Decision): never {
    throw refusal(this.actor, ability, publish(this.actor.user, ability, declared, denial));
  }
}

/** Nest does not say which of a handler's paths matched, but the parameters that came do. */
function matchingSteps({ handler, variants }: Plan, context: ExecutionContext): Steps {
  const present = variants
    .flatMap(({ keys }) => keys)
    .filter((key) => key.read(context) !== undefined);
  const steps = variants.find(
    ({ keys }) =>
      present.every(({ name }) => keys.some((key) => key.name === name)) &&
      keys.every((key) => key.isOptional || present.includes(key)),
  );
  if (steps) return steps;
  throw new AuthzConfigError(
    `${handler.name}: The request's parameters fit none of its paths. Give each path its own handler.`,
  );
}
