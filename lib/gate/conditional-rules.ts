import { AuthzConfigError } from '../common/authz-config.error.js';
import { isModel, markedModel, type Model } from '../common/model.js';
import type { Position } from '../data/condition-limits.js';
import type { DataModel } from '../data/data-model.js';
import type { Fail } from '../data/operands.js';
import type { RuleRegistry } from './rule-registry.js';
import type { Asker, Rule } from './rule.js';

/** One asking of a conditional rule. */
export interface Question {
  readonly rule: Rule;
  readonly asker: Asker;
  readonly ability: string;
  /** The subject, and what follows it. */
  readonly args: readonly unknown[];
  readonly from?: Origin;
}

/** The question whose `Where.can` led to another, and where in its condition that stands. */
export interface Origin {
  readonly question: Question;
  readonly position: Position;
  readonly fail: Fail;
}

/** The rules that answer for every record of a model at once. */
export function listRules(
  registry: RuleRegistry,
  ability: string,
  model: Model,
  from: Origin | undefined,
): readonly Rule[] {
  const rules = conditionalRules(registry, ability, model, from);
  const [narrower] = registry.policies.ofSubclasses(model);
  if (!narrower) return rules;
  return refuse(
    `'${ability}' cannot be asked of every ${model.name} at once, because a subclass has its own policy, ${narrower.type.name}. Ask for each subclass, or keep one policy.`,
    from,
  );
}

/** The rules of an ability that `gate.where` or `Where.can` names, which must be conditional. */
export function conditionalRules(
  registry: RuleRegistry,
  ability: string,
  subject: object,
  from: Origin | undefined,
): readonly Rule[] {
  const policy = registry.policies.forSubject(subject);
  const rules = registry.chain(policy, ability);
  if (!rules) {
    const model = isModel(subject) ? subject : (markedModel(subject) ?? subject.constructor);
    return refuse(registry.unknownAbility(ability, policy, model?.name).message, from);
  }
  const rule = rules.find(({ conditional }) => conditional);
  if (rule) refuseCircle(rule, from);
  if (rule || registry.fixed) return rules;

  const method = policy?.methodFor(ability);
  const place = method ? `${policy!.type.name}.${method}` : `The gate '${ability}'`;
  return refuse(
    `${place} is not conditional. Mark a policy method with @Conditional(), and return a condition from it.`,
    from,
  );
}

/** The class or token under which a related model has its policy. */
export function policyModel(
  { policies }: RuleRegistry,
  data: DataModel,
  dataOf: (model: Model) => DataModel | undefined,
  fail: (fault: string) => never,
): Model {
  if (data.type) return data.type;
  const models = policies.models.filter((each) => dataOf(each) === data);
  if (new Set(models.map((each) => policies.forModel(each))).size === 1) return models[0]!;
  return fail(`${data.name} has ${models.length > 0 ? 'several policies' : 'no policy'}`);
}

function refuseCircle(rule: Rule, from: Origin | undefined): void {
  const trail = [rule.name];
  for (let step = from?.question; step; step = step.from?.question) {
    trail.unshift(step.rule.name);
    if (step.rule.conditional !== rule.conditional) continue;
    refuse(
      `It runs in a circle: ${trail.join(' > ')}. Write out the condition in one of them.`,
      from,
    );
  }
}

export function refuse(fault: string, from: Origin | undefined): never {
  if (from) from.fail(`has a Where.can() that cannot be followed. ${fault}`);
  throw new AuthzConfigError(`gate.where(): ${fault}`);
}
