import type { ModelCatalog } from '../../binding/model-catalog.js';
import { staticResolver } from '../../binding/model-conventions.js';
import type { Model } from '../../common/model.js';
import type { RuleRegistry } from '../../gate/rule-registry.js';

/** Whether the application has a policy for a class or a way to load it, as for no DTO. */
export function isKnownModel(model: Model, rules: RuleRegistry, catalog: ModelCatalog): boolean {
  return Boolean(
    rules.policies.forModel(model) ??
    staticResolver(model) ??
    catalog.binder(model) ??
    catalog.source(model),
  );
}
