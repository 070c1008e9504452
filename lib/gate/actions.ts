import { isModel, type Model } from '../common/model.js';
import type { Action } from './restrictions.js';
import type { RuleRegistry } from './rule-registry.js';

/** Stands for the subject of a check on a route while it is not loaded yet. */
export const NOT_LOADED = Symbol('not loaded');

/**
 * What a check is about. That is one action, unless the subject is missing, or not loaded and of
 * an unknown policy: then it is each one that the check could have turned out to be.
 */
export function actionsOf(
  rules: RuleRegistry,
  ability: string,
  subject: unknown,
  declared: Model | undefined,
): Action[] {
  const { policies } = rules;
  const isLoaded = subject !== NOT_LOADED;
  const model = policies.registeredModel(subject, declared);
  const methodOf = (owner: Model): string | undefined =>
    policies.forModel(owner)!.methodFor(ability);
  const method = model && (ability === 'scope' ? ability : methodOf(model));
  if (method) return [{ ability: method, model }];

  const actions: Action[] = rules.hasGate(ability) ? [{ ability, model: undefined }] : [];
  if (!isLoaded || (actions.length === 0 && (subject === null || subject === undefined))) {
    const owners = policies.withAbility(ability);
    const subclasses = declared && policies.ofSubclasses(declared);
    for (const each of policies.models) {
      const policy = policies.forModel(each)!;
      if (owners.includes(policy) && (subclasses?.includes(policy) ?? true))
        actions.push({ ability: methodOf(each)!, model: each });
    }
  }
  if (actions.length > 0) return actions;
  return [{ ability, model: model ?? (isModel(subject) ? subject : declared) }];
}
