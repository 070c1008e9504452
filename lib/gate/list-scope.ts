import { AuthzConfigError } from '../common/authz-config.error.js';
import { isModel, type Model } from '../common/model.js';
import { type FilterJudge, findHollowCondition } from '../data/hollow-filter.js';
import type { Actor } from './actor.js';
import { ENFORCED } from './asking.js';
import { Decision } from './decision.js';
import { refusal } from './evaluator.js';
import { Rule } from './rule.js';

/** Asks the model's policy for the filter of a list. Never yields a filter by default. */
export async function listScope(actor: Actor, model: Model, args: unknown[]): Promise<unknown> {
  if (!isModel(model)) {
    throw new AuthzConfigError(
      'gate.scope() got no class or model token. Pass one, as in gate.scope(Post).',
    );
  }
  const { evaluator } = actor;
  let filter: unknown = {};
  const rules = evaluator.rules.fixed ?? [
    filterRule(scopeMethod(actor, model), args, (found, method) => {
      filter = strictFilter(found, method, evaluator.sourceOf(model));
    }),
  ];
  const decision = await evaluator.decide(actor, 'scope', [model], rules, ENFORCED);
  if (decision.allowed) return filter;
  throw refusal(actor, 'scope', decision);
}

function scopeMethod({ evaluator }: Actor, model: Model): Rule {
  const policy = evaluator.rules.policies.forSubject(model);
  const method = policy?.scopeRule();
  if (method) return method;
  const fault = policy ? `${policy.type.name} has no scope() method` : 'it has no policy';
  throw new AuthzConfigError(
    `gate.scope(${model.name}) cannot filter: ${fault}. Add scope(user) to its policy.`,
  );
}

function filterRule(
  method: Rule,
  args: unknown[],
  keep: (filter: object, method: string) => void,
): Rule {
  return new Rule(method.name, true, Decision.deny(), async (asker, ability) => {
    // Refused here, so that a guest gets 401 whatever the default denial.
    if (asker.user === null && !method.admitsGuests) return false;
    const filter = await method.ask(asker, ability, args);
    if (filter instanceof Decision && filter.denied) return filter;
    if (Object(filter) !== filter || filter instanceof Decision) {
      throw new AuthzConfigError(
        `${method.name} returned no filter. Return one, {} for every row, or Decision.deny().`,
      );
    }
    keep(filter as object, method.name);
    return true;
  });
}

function strictFilter(filter: object, method: string, source: FilterJudge | undefined): object {
  const hollow = findHollowCondition(filter, 'filter', source?.strictFilter ? true : ['in', '$in']);
  if (hollow) {
    throw new AuthzConfigError(
      `${method} would list too much: ${hollow}, which ORMs ignore. Give it a value.`,
    );
  }
  try {
    return source?.strictFilter?.(filter) ?? filter;
  } catch (error) {
    if (!(error instanceof AuthzConfigError)) throw error;
    throw new AuthzConfigError(`${method} would list too much: ${error.message}`);
  }
}
