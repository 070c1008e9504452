import type { ExecutionContext } from '@nestjs/common';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { camelCaseName, isModel, isModelToken, type Model } from '../../common/model.js';
import { spellingHint } from '../../common/spelling.js';
import { nestExportName, wrongImportHint } from '../../common/wrong-import.js';
import type { RegisteredPolicy } from '../../gate/registered-policy.js';
import type { RuleRegistry } from '../../gate/rule-registry.js';
import {
  type CanDeclaration,
  isResource,
  type ResourceDeclaration,
} from '../handlers/declarations.js';
import type { Handler } from '../handlers/handler.js';
import type { KeySpace } from '../transports/key.js';
import { bindingNamed } from './binding-names.js';
import { unknownParameter } from './keyed-bindings.js';
import { aboutUnbound, ParameterError } from './parameter.error.js';
import type { Argument, Attempt, Check, KeyedBinding, PlannedBinding } from './plan.js';
import { needsRecord, resourceAbility } from './resource-abilities.js';
import { resourceParent } from './resource-parent.js';
import { writingCheck } from './writing-check.js';

/** An argument whose binding may have failed to compile; its ability can be checked all the same. */
type Operand =
  | Exclude<Argument, { kind: 'record' }>
  | { readonly kind: 'record'; readonly binding: KeyedBinding };

/** Turns the checks that are declared for a handler into ones that are known to run. */
export class CheckPlanner {
  constructor(
    private readonly rules: RuleRegistry,
    private readonly space: KeySpace,
    private readonly keyed: readonly KeyedBinding[],
    private readonly planned: ReadonlyMap<KeyedBinding, PlannedBinding>,
  ) {}

  plan(handler: Handler, attempt: Attempt): Check[] {
    return handler.checks.flatMap(
      (check) =>
        attempt(() =>
          isResource(check)
            ? this.resourceCheck(check, handler)
            : this.declaredCheck(check, handler),
        ) ?? [],
    );
  }

  private declaredCheck(
    { ability, args, writesBody }: CanDeclaration,
    handler: Handler,
  ): Check | undefined {
    const check = this.check(
      ability,
      args.map((arg) => this.operand(arg)),
    );
    return check && writesBody ? writingCheck(check, handler, this.rules) : check;
  }

  private resourceCheck(
    resource: ResourceDeclaration,
    { type, method, speaksForItself }: Handler,
  ): Check | undefined {
    const stray = Object.keys(resource.abilities).find((name) => !(name in type.prototype));
    if (stray) {
      const hint = spellingHint(stray, Object.getOwnPropertyNames(type.prototype));
      throw new AuthzConfigError(
        `@AuthorizeResource maps '${stray}', which is no method of ${type.name}.${hint}`,
      );
    }
    const ability = resourceAbility(resource, method);
    if (ability === undefined) {
      if (speaksForItself) return undefined;
      throw new AuthzConfigError(
        `@AuthorizeResource knows no ability for '${method}'. Add @Can() or @SkipAuthz(), or map it with { abilities: { ${method}: 'ability' } }.`,
      );
    }
    if (!needsRecord(ability)) {
      const { model } = resource;
      const policy = this.rules.policies.forModel(model);
      const parent = resourceParent(policy, ability, this.keyed, this.space);
      const later: Operand[] = parent ? [{ kind: 'record', binding: parent }] : [];
      return this.check(ability, [{ kind: 'model', model }, ...later]);
    }
    const binding = this.keyed.find((each) => each.resources?.includes(resource));
    if (!binding) {
      throw new ParameterError(
        `@AuthorizeResource has no ${resource.model.name} to check '${ability}' on. Name its parameter with { param }.`,
      );
    }
    return this.check(ability, [{ kind: 'record', binding }]);
  }

  private operand(given: unknown): Operand {
    if (typeof given === 'string') {
      const binding = bindingNamed(this.keyed, given, this.space);
      if (binding) return { kind: 'record', binding };
      const key = this.space.named(given);
      if (key) return { kind: 'text', key };
      const names = this.keyed.flatMap(
        ({ target, key, options }) =>
          options.as ?? [...(isModel(target) ? [camelCaseName(target.name)] : []), key.name],
      );
      throw unknownParameter(given, this.space, names);
    }
    if (!isModel(given) && typeof given === 'function' && !nestExportName(given)) {
      return { kind: 'computed', compute: given as (context: ExecutionContext) => unknown };
    }
    // `function (context) {}` looks like a class, and would reach the rule uncalled.
    if (
      isModelToken(given) ||
      (isModel(given) &&
        (/^class\b/.test(Function.prototype.toString.call(given)) ||
          this.rules.policies.forModel(given)))
    ) {
      return { kind: 'model', model: given };
    }
    throw new AuthzConfigError(
      `An argument of @Can is not a parameter name, a class, a model token or an arrow function. ${wrongImportHint(given)}`,
    );
  }

  private check(ability: unknown, operands: readonly Operand[]): Check | undefined {
    if (typeof ability !== 'string' || ability === '') {
      throw new AuthzConfigError(
        "A check names no ability. Give it one, as in @Can('view', 'keyboard').",
      );
    }
    const [subject] = operands;
    const declared = declaredModel(subject);
    const policies = this.candidatePolicies(ability, subject, declared);
    if (!policies.some((policy) => this.rules.chain(policy, ability)))
      throw this.unknownAbility(ability, subject, declared);
    if (subject?.kind === 'model' && operands.length === 1)
      this.assertNeedsNoRecord(ability, subject.model);

    const args = operands.map((operand): Argument | undefined => {
      if (operand.kind !== 'record') return operand;
      const planned = this.planned.get(operand.binding);
      return planned && { kind: 'record', planned };
    });
    if (!args.every((arg) => arg !== undefined)) return undefined;
    // Asked each time, because a hook may be added later.
    const admitsGuests = (): boolean =>
      policies.some((policy) =>
        this.rules.chain(policy, ability)?.some((rule) => rule.admitsGuests),
      );
    const ruleAdmitsGuests = (): boolean =>
      policies.some(
        (policy) =>
          this.rules.chain(policy, ability)?.findLast((rule) => !rule.runsWhenDecided)
            ?.admitsGuests,
      );
    const isOptional = subject?.kind === 'record' && subject.binding.options.optional;
    return {
      kind: 'check',
      ability,
      args,
      declared,
      admitsGuests,
      optionalSubject: isOptional ? this.planned.get(subject.binding) : undefined,
      ruleAdmitsGuests,
      writesBody: false,
      isConditional: isConditional(policies[0], ability),
    };
  }

  /** The policies that the subject could pick at run time. `undefined` stands for the gates. */
  private candidatePolicies(
    ability: string,
    subject: Operand | undefined,
    declared: Model | undefined,
  ): (RegisteredPolicy | undefined)[] {
    const { policies } = this.rules;
    if (declared)
      return [
        policies.forModel(declared),
        ...(subject?.kind === 'record' ? policies.ofSubclasses(declared) : []),
      ];
    const couldBeAnything =
      subject?.kind === 'computed' || (subject?.kind === 'record' && !subject.binding.target);
    return couldBeAnything ? [undefined, ...policies.withAbility(ability)] : [undefined];
  }

  private unknownAbility(
    ability: string,
    subject: Operand | undefined,
    declared: Model | undefined,
  ): AuthzConfigError {
    const error = this.rules.unknownAbility(
      ability,
      declared && this.rules.policies.forModel(declared),
      declared?.name,
    );
    if (subject?.kind !== 'text' || this.rules.policies.withAbility(ability).length === 0)
      return error;
    const unbound = new AuthzConfigError(
      `${error.message} Nothing binds '${subject.key.name}': add @Bind to the handler, and import it from nestjs-authz, not @nestjs/common.`,
    );
    return this.space.isPath ? aboutUnbound(subject.key.name, unbound) : unbound;
  }

  private assertNeedsNoRecord(ability: string, model: Model): void {
    const policy = this.rules.policies.forModel(model);
    const method = policy?.methodFor(ability);
    if (method && policy?.conditionalMark(method)) {
      throw new AuthzConfigError(
        `'${ability}' is checked on the class ${model.name} alone, but ${policy.type.name}.${method} is a condition on a record. Name the bound one, as in @Can('${ability}', '${camelCaseName(model.name)}'), or filter the list with gate.where().`,
      );
    }
    if (!policy || !method || policy.argumentCount(method) <= 0) return;
    throw new AuthzConfigError(
      `'${ability}' is checked on the class ${model.name} alone, but ${policy.type.name}.${method} takes a record. Name the bound one, as in @Can('${ability}', '${camelCaseName(model.name)}'), or give the method's argument a default value.`,
    );
  }
}

function isConditional(policy: RegisteredPolicy | undefined, ability: string): boolean {
  const method = policy?.methodFor(ability);
  return Boolean(method && policy?.conditionalMark(method));
}

function declaredModel(subject: Operand | undefined): Model | undefined {
  if (subject?.kind === 'model') return subject.model;
  return subject?.kind === 'record' && isModel(subject.binding.target)
    ? subject.binding.target
    : undefined;
}
