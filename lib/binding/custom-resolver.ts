import { andThen } from '../common/maybe-promise.js';
import type { Model } from '../common/model.js';
import { prototypeChain } from '../common/objects.js';
import type { BindingContext, BindingResolver } from './bind-options.js';
import type { Resolve } from './binding.js';
import type { ModelCatalog } from './model-catalog.js';
import { staticResolver } from './model-conventions.js';
import type { ParentLink } from './parent-link.js';

interface ParentRecord {
  resolveChildRouteBinding(model: unknown, key: string, context: BindingContext): unknown;
}

/** The user's own way to find a record: its parent, a `bindings` entry, a binder, or the model. */
export function customResolver(
  catalog: ModelCatalog,
  model: Model | undefined,
  named: BindingResolver | undefined,
  link: ParentLink | undefined,
): Resolve | undefined {
  if (link && !link.holds) {
    return (key, context) =>
      (context.parent as ParentRecord).resolveChildRouteBinding(model, key, context);
  }
  if (named) return (key, context) => named(key, context);
  const binder = model && catalog.binder(model);
  if (!binder) {
    const resolver = model && staticResolver(model);
    if (model && !resolver) catalog.assertNoBinderAbove(model);
    return resolver;
  }
  return (key, context, { scope }) =>
    andThen(binder.instance(scope), (instance) =>
      (instance as { resolveRouteBinding: BindingResolver }).resolveRouteBinding(key, context),
    );
}

/** Covers the binders that `customResolver` would have looked at. */
export function lateBinderCheck(
  catalog: ModelCatalog,
  model: Model | undefined,
  named: BindingResolver | undefined,
  link: ParentLink | undefined,
): () => void {
  if (!model || named || (link && !link.holds)) return () => {};
  const hasOwn = catalog.binder(model) ?? staticResolver(model);
  const models = hasOwn ? [model] : prototypeChain(model);
  return () => catalog.assertNoLateBinder(models);
}
