import { AuthzConfigError } from '../common/authz-config.error.js';
import { markedModel, type Model } from '../common/model.js';
import { isObject, isPlainObject, prototypeChain } from '../common/objects.js';
import { classOf } from '../common/provider-finder.js';
import { isPending } from '../common/settled.js';
import { RESOLVE_OPTIONS, type ResolveOptions } from './bind-options.js';
import type { BindingParts } from './binding.js';
import type { ModelCatalog } from './model-catalog.js';
import { routeKeyName } from './model-conventions.js';
import { assertKnownOptions } from './option-validation.js';
import type { ParentBinding } from './parent-link.js';
import type { BindingRequest } from './record-parts.js';

/** Checks the options of `RouteBindings`, and puts them as a route would. */
export function lookupRequest(
  given: ResolveOptions,
  catalog: ModelCatalog,
): Pick<BindingRequest, 'options' | 'parent'> {
  const { parent, connection, ...options } = given;
  assertKnownOptions(options, RESOLVE_OPTIONS);
  if ('parent' in given) assertGiven('parent', parent, 'the record');
  if ('connection' in given) assertGiven('connection', connection, 'the entity manager or client');
  if (options.belongsTo && !parent) {
    throw new AuthzConfigError("There is no option 'belongsTo' without 'parent'. Pass that too.");
  }
  return { options, parent: parent && describeParent(parent, catalog) };
}

export function assertHonoursConnection({ source, label }: BindingParts): void {
  if (source?.data) return;
  throw new AuthzConfigError(
    `The option 'connection' needs an adapter made with defineAdapter(), and none knows ${label}. Add one, or remove the option.`,
  );
}

// One that came out undefined would drop the scope, or leave the transaction.
function assertGiven(option: string, value: unknown, expected: string): void {
  if ((isObject(value) || typeof value === 'function') && !isPending(value)) return;
  throw new AuthzConfigError(
    `The option '${option}' is empty, pending or no object. Pass ${expected} itself, or remove the option.`,
  );
}

function describeParent(record: object, catalog: ModelCatalog): ParentBinding {
  const own =
    markedModel(record) ?? (isPlainObject(record) ? undefined : (classOf(record) as Model));
  // The record may be of a subclass that the adapter does not know.
  const lineage = (typeof own === 'function' ? prototypeChain(own) : []) as Model[];
  const model = lineage.find((each) => catalog.source(each)) ?? own;
  const source = model && catalog.source(model);
  const identity = source?.primaryKey ?? ['id'];
  const field = (model && routeKeyName(model)) ?? identity[0] ?? 'id';
  return { label: model?.name ?? 'record', model, identity, field, source };
}
