import { Inject, Injectable } from '@nestjs/common';
import { AuthzConfigError } from '../common/authz-config.error.js';
import type { Problems } from '../common/problems.js';
import { spellingHint } from '../common/spelling.js';
import { AUTHZ_OPTIONS, FIXED_DECISION } from '../common/tokens.js';
import { functionAdmitsGuests } from './allow-guests.js';
import { Decision } from './decision.js';
import { defaultDenialOf, type GateOptions } from './gate-options.js';
import { PolicyRegistry } from './policy-registry.js';
import { methodNameFor, type RegisteredPolicy } from './registered-policy.js';
import { Restrictions } from './restrictions.js';
import { type AfterHook, type BeforeHook, functionLabel, type GateRule, Rule } from './rule.js';

const NOT_FOUND = Decision.denyAsNotFound();

/** Holds the gates and hooks, and lines up the rules that a check goes through. */
@Injectable()
export class RuleRegistry {
  readonly defaultDenial: Decision;
  /** Set by the testing module: the rules of every check. */
  readonly fixed: readonly Rule[] | undefined;
  readonly restrictions: Restrictions;
  private readonly gates = new Map<string, Rule>();
  private readonly beforeHooks: Rule[] = [];
  private readonly afterHooks: Rule[] = [];
  private readonly chains = new Map<RegisteredPolicy | undefined, Map<string, readonly Rule[]>>();

  constructor(
    @Inject(PolicyRegistry) readonly policies: PolicyRegistry,
    @Inject(AUTHZ_OPTIONS) options: GateOptions,
    @Inject(FIXED_DECISION) { decision: fixed }: { decision?: Decision },
  ) {
    this.defaultDenial = defaultDenialOf(options);
    this.fixed = fixed && [new Rule('AuthzTestingModule', true, fixed, () => fixed)];
    this.restrictions = new Restrictions(this.defaultDenial, fixed !== undefined);
    for (const restriction of options.restrictions ?? []) this.restrictions.add(restriction);
    for (const [name, gate] of Object.entries(options.gates ?? {})) this.define(name, gate);
    for (const hook of options.before ?? []) this.before(hook);
    for (const hook of options.after ?? []) this.after(hook);
  }

  define(name: string, gate: GateRule): void {
    if (this.gates.has(name)) {
      throw new AuthzConfigError(`The gate '${name}' is defined twice. Remove or rename one.`);
    }
    this.gates.set(
      name,
      this.newRule(`gate:${name}`, gate, ({ user }, _ability, args) => gate(user, ...args)),
    );
  }

  before(hook: BeforeHook): void {
    const name = `before:${functionLabel(hook, this.beforeHooks)}`;
    this.beforeHooks.push(
      this.newRule(name, hook, ({ user }, ability, args) => hook(user, ability, ...args)),
    );
  }

  after(hook: AfterHook): void {
    const name = `after:${functionLabel(hook, this.afterHooks)}`;
    const ask: Rule['ask'] = ({ user }, ability, args, soFar) =>
      hook(user, ability, soFar ?? null, ...args);
    this.afterHooks.push(this.newRule(name, hook, ask, true));
  }

  hasGate(name: string): boolean {
    return this.gates.has(name);
  }

  /** The rules in the order they are asked, or `undefined` if nothing defines the ability. */
  chain(policy: RegisteredPolicy | undefined, ability: string): readonly Rule[] | undefined {
    const known = this.fixed ?? this.chains.get(policy)?.get(ability);
    if (known) return known;
    if (typeof ability !== 'string') {
      throw new AuthzConfigError(
        'The ability must be a string. Name it first, before the subject; for a list, use gate.all() or gate.any().',
      );
    }

    const method = policy?.methodFor(ability);
    const gate = this.gates.get(ability);
    const own =
      policy && method
        ? policy.rulesFor(method)
        : gate && [...(policy?.rulesBeforeGate(ability, gate) ?? []), gate];
    if (!own) return undefined;
    const chain = [...this.beforeHooks, ...own, ...this.afterHooks];
    const chains = this.chains.get(policy) ?? new Map<string, readonly Rule[]>();
    this.chains.set(policy, chains.set(ability, chain));
    return chain;
  }

  /** What answers for a record that is not there. No hook is asked, so none can allow. */
  chainForMiss(ability: string): readonly Rule[] {
    // Where every record refuses a guest unasked, a 404 would tell the guest which ones exist.
    const admitsGuests = this.policies
      .withAbility(ability)
      .some((policy) => this.chain(policy, ability)!.some((rule) => rule.admitsGuests));
    return [new Rule('missing-record', admitsGuests, NOT_FOUND, () => false)];
  }

  /** The mistakes in policies, among them lists of fields that would never be asked. */
  report(problems: Problems): void {
    const { policies } = this;
    policies.report(problems);
    const gates = [...this.gates.keys()].map(methodNameFor);
    for (const policy of new Set(policies.models.map((model) => policies.forModel(model)!))) {
      for (const [ability, method] of policy.fieldLists) {
        const place = `${policy.type.name}.${method}`;
        const [, first] = policy.fieldLists.find(([other]) => other === ability)!;
        if (first !== method)
          problems.add(place, `${first}() lists the fields of '${ability}' too. Keep one.`);
        // Redaction asks no `view` rule, so a related model needs none.
        if (ability === 'view' || policy.methodFor(ability) || gates.includes(ability)) continue;
        problems.add(
          place,
          `@Fields names '${ability}', but the policy has no such ability.${spellingHint(ability, policy.abilities)}`,
        );
      }
    }
  }

  /** `subject` names what was checked, if that could have had a policy. */
  unknownAbility(ability: string, policy?: RegisteredPolicy, subject?: string): AuthzConfigError {
    const gates = [...this.gates.keys()];
    if (policy) {
      const hint = spellingHint(ability, [...policy.abilities, ...gates]);
      return new AuthzConfigError(
        `Unknown ability '${ability}': ${policy.type.name} has no such method, and there is no such gate.${hint || ' Add one.'}`,
      );
    }
    if (subject) {
      return new AuthzConfigError(
        `There is no policy for ${subject}, and no gate '${ability}'. Register a @Policy class for it; mark a row without a class with Model.of(row) or markAs(Model, row).${spellingHint(ability, gates)}`,
      );
    }
    const [owner] = this.policies.withAbility(ability);
    const advice = owner
      ? ` ${owner.type.name} has it, but only a model or a bound record as first argument selects a policy.`
      : spellingHint(ability, [...gates, ...this.policies.allAbilities()]) || ' Define one.';
    return new AuthzConfigError(`Unknown ability '${ability}': there is no such gate.${advice}`);
  }

  private newRule(name: string, given: unknown, ask: Rule['ask'], runsWhenDecided = false): Rule {
    if (typeof given !== 'function') {
      throw new AuthzConfigError(`${name} is not a function. Pass (user, ...args) => answer.`);
    }
    this.chains.clear();
    return new Rule(name, functionAdmitsGuests(given), this.defaultDenial, ask, runsWhenDecided);
  }
}
