import { AuthzConfigError } from '../common/authz-config.error.js';
import type { Model } from '../common/model.js';
import { TEXT_KEY } from '../data/key-type.js';
import { prepareQuery } from './adapter-query.js';
import type { ModelSource, PreparedQuery } from './adapter.js';
import type { BindingResolver, BindOptions, EnumLike } from './bind-options.js';
import type { BindingParts, Resolve } from './binding.js';
import { customResolver, lateBinderCheck } from './custom-resolver.js';
import { assertNoOtherFieldIsMeant } from './key-fields.js';
import { keyRules } from './key-rules.js';
import type { ModelCatalog } from './model-catalog.js';
import { assertConventions, routeKeyName } from './model-conventions.js';
import { linkToParent, type ParentBinding } from './parent-link.js';

export interface BindingRequest {
  readonly param: string | undefined;
  /** `undefined` leaves it to the `bindings` entry of `param`. */
  readonly target: Model | EnumLike | undefined;
  readonly options: BindOptions;
  readonly parent?: ParentBinding;
  /** Include soft-deleted rows if there can be any, without the user having asked. */
  readonly prefersTrashed?: boolean;
}

/** The parts of a binding that gives a record. `named` is the function in `bindings`, if any. */
export function recordParts(
  catalog: ModelCatalog,
  model: Model | undefined,
  request: BindingRequest,
  named: BindingResolver | undefined,
): BindingParts {
  const label = model?.name ?? `'${request.param}'`;
  if (model) assertConventions(model);
  const source = model && catalog.source(model);
  const { options } = request;

  // Who finds the record, and under which parent.
  const link = request.parent && linkToParent(label, source, request.parent, options.belongsTo);
  const assertNoLateBinder = lateBinderCheck(catalog, model, named, link);
  assertNoLateBinder();
  const custom = customResolver(catalog, model, named, link);
  assertHonoured(label, options, source, custom);

  // By which field and query.
  const withTrashed = options.withTrashed ?? request.prefersTrashed ?? false;
  const chosenField = options.field ?? (model && routeKeyName(model));
  const field = chosenField ?? source?.primaryKey[0] ?? 'id';
  if (source && !custom && !options.field && request.param)
    assertNoOtherFieldIsMeant(request.param, model, field, source);
  let prepared: PreparedQuery | undefined;
  const query = (): PreparedQuery =>
    (prepared ??= prepareQuery(label, source, chosenField, { ...options, withTrashed }, link));
  // A custom resolver may never hand over to the adapter, so only what it asks for must work.
  if (source && (!custom || options.field || options.where || options.relations)) query();

  const rules = model && !source ? keyRules(model, field) : undefined;
  return {
    label,
    model,
    target: model,
    identity: source?.primaryKey ?? ['id'],
    options: { ...options, withTrashed },
    field,
    keyType: (custom ? rules : prepared)?.keyType ?? TEXT_KEY,
    resolve(key, context, caller) {
      assertNoLateBinder();
      return custom ? custom(key, context, caller) : context.lookup(key);
    },
    findMany: custom
      ? undefined
      : (...args) => {
          assertNoLateBinder();
          return query().findMany?.(...args);
        },
    rules,
    source,
    query,
    link,
  };
}

function assertHonoured(
  label: string,
  options: BindOptions,
  source: ModelSource | undefined,
  custom: Resolve | undefined,
): void {
  if (!source && !custom) {
    throw new AuthzConfigError(
      `Nothing resolves ${label}. Give it a static resolveRouteBinding(value), a @Binder provider, an entry in 'bindings' under its parameter's name, or an adapter that knows it: typeormAdapter() knows only the data source's 'entities'.`,
    );
  }
  const needsAdapter = (['where', 'relations'] as const).find((name) => options[name]);
  if (!source && needsAdapter) {
    throw new AuthzConfigError(
      `The option '${needsAdapter}' needs an adapter, and none knows ${label}. Add one, or do this in the resolver.`,
    );
  }
  if (!custom && options.withTrashed && !source?.softDeletes) {
    throw new AuthzConfigError(
      `The option 'withTrashed' has no effect: the adapter knows no soft-delete field on ${label}. Declare one, or remove the option.`,
    );
  }
}
