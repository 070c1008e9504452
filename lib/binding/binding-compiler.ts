import { Inject, Injectable } from '@nestjs/common';
import { AuthzConfigError } from '../common/authz-config.error.js';
import { andThen } from '../common/maybe-promise.js';
import { isModel, isModelClass, type Model } from '../common/model.js';
import { prototypeChain } from '../common/objects.js';
import type { ModelSource, PreparedQuery } from './adapter.js';
import type { BindingContext, BindingResolver, BindOptions, EnumLike } from './bind-options.js';
import { Binding, type BindingParts, type Resolve } from './binding.js';
import { assertNoOtherFieldIsMeant } from './key-fields.js';
import { keyRules } from './key-rules.js';
import { type KeyType, parseKey, TEXT_KEY } from '../data/key-type.js';
import { ModelCatalog } from './model-catalog.js';
import {
  assertConventions,
  enumValues,
  isEnum,
  routeKeyName,
  staticResolver,
} from './model-conventions.js';
import { checkedWhere, patternTest, relationPaths } from './option-validation.js';
import { linkToParent, type ParentBinding, type ParentLink } from './parent-link.js';

export interface BindingRequest {
  readonly param: string | undefined;
  /** `undefined` leaves it to the `bindings` entry of `param`. */
  readonly target: Model | EnumLike | undefined;
  readonly options: BindOptions;
  readonly parent?: ParentBinding;
  /** Include soft-deleted rows if there can be any, without the user having asked. */
  readonly prefersTrashed?: boolean;
}

interface ParentRecord {
  resolveChildRouteBinding(model: unknown, key: string, context: BindingContext): unknown;
}

const RECORD_OPTIONS = [
  'field',
  'where',
  'relations',
  'withTrashed',
  'belongsTo',
  'parent',
] as const;

/** Settles at start-up how a binding finds its record, or says why it cannot. */
@Injectable()
export class BindingCompiler {
  constructor(@Inject(ModelCatalog) readonly catalog: ModelCatalog) {}

  /** The class, token or enum that a parameter binds, given what its decorator declared. */
  targetOf(
    param: string | undefined,
    declared: Model | EnumLike | undefined,
  ): Model | EnumLike | undefined {
    const entry = param === undefined ? undefined : this.catalog.entries.get(param);
    if (!entry || isResolverFunction(entry)) return declared;
    if (!declared || declared === entry || isSubclass(entry, declared)) return entry;
    if (isSubclass(declared, entry)) return declared;
    throw new AuthzConfigError(
      `Two bindings claim '${param}': @Bind here, and a different model in the 'bindings' option. Make them agree, or rename the parameter.`,
    );
  }

  compile(request: BindingRequest): Binding {
    const { param, options } = request;
    const target = this.targetOf(param, request.target);
    const entry = param === undefined ? undefined : this.catalog.entries.get(param);
    const named = isResolverFunction(entry) ? entry : undefined;
    const parts = isEnum(target)
      ? enumParts(target, request, named)
      : this.recordParts(target, request, named);
    return new Binding({ ...parts, pattern: patternTest(options.pattern) });
  }

  private recordParts(
    model: Model | undefined,
    request: BindingRequest,
    named: BindingResolver | undefined,
  ): BindingParts {
    const label = model?.name ?? `'${request.param}'`;
    if (model) assertConventions(model);
    const source = model && this.catalog.source(model);
    const { options } = request;
    const link = request.parent && linkToParent(label, source, request.parent, options.belongsTo);
    const assertNoLateBinder = this.lateBinderCheck(model, named, link);
    assertNoLateBinder();
    const custom = this.customResolver(model, named, link);
    assertHonoured(label, options, source, custom);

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
      rules,
      source,
      query,
      link,
    };
  }

  /** Covers the binders that `customResolver` would have looked at. */
  private lateBinderCheck(
    model: Model | undefined,
    named: BindingResolver | undefined,
    link: ParentLink | undefined,
  ): () => void {
    if (!model || named || (link && !link.holds)) return () => {};
    const hasOwn = this.catalog.binder(model) ?? staticResolver(model);
    const models = hasOwn ? [model] : prototypeChain(model);
    return () => this.catalog.assertNoLateBinder(models);
  }

  private customResolver(
    model: Model | undefined,
    named: BindingResolver | undefined,
    link: ParentLink | undefined,
  ): Resolve | undefined {
    if (link && !link.holds) {
      return (key, context) =>
        (context.parent as ParentRecord).resolveChildRouteBinding(model, key, context);
    }
    if (named) return (key, context) => named(key, context);
    const binder = model && this.catalog.binder(model);
    if (!binder) {
      const resolver = model && staticResolver(model);
      if (model && !resolver) this.catalog.assertNoBinderAbove(model);
      return resolver;
    }
    return (key, context, { scope }) =>
      andThen(binder.instance(scope), (instance) =>
        (instance as { resolveRouteBinding: BindingResolver }).resolveRouteBinding(key, context),
      );
  }
}

function isResolverFunction(entry: unknown): entry is BindingResolver {
  if (typeof entry !== 'function') return false;
  // `function (value) {}` has a prototype too, but none of a class's other marks.
  return !isModel(entry) || !(/^class\b/.test(String(entry)) || 'resolveRouteBinding' in entry);
}

function isSubclass(type: unknown, base: unknown): boolean {
  return isModelClass(type) && typeof base === 'function' && type.prototype instanceof base;
}

function enumParts(
  members: EnumLike,
  { param, options }: BindingRequest,
  named: BindingResolver | undefined,
): BindingParts {
  const refused = RECORD_OPTIONS.find((name) => options[name] !== undefined);
  if (refused) {
    throw new AuthzConfigError(`An enum cannot honour the option '${refused}'. Remove it.`);
  }
  const label = `'${param}'`;
  const keyType: KeyType = { kind: 'enum', values: enumValues(members) };
  return {
    label,
    model: undefined,
    target: members,
    identity: [],
    options,
    field: 'id',
    keyType,
    resolve: (key, context) => (named ? named(key, context) : parseKey(key, keyType)),
    query: () => prepareQuery(label, undefined, undefined, options, undefined),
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

function prepareQuery(
  label: string,
  source: ModelSource | undefined,
  chosenField: string | undefined,
  { where, relations, withTrashed = false }: BindOptions,
  link: ParentLink | undefined,
): PreparedQuery {
  if (!source) {
    throw new AuthzConfigError(
      `context.lookup() needs an adapter, and none knows ${label}. Add one to 'adapters'.`,
    );
  }
  if (link && !link.holds && !link.inQuery) {
    throw new AuthzConfigError(
      `context.lookup() sees no single relation from ${label} to its parent. Add { belongsTo }, or query through the parent.`,
    );
  }
  if (!chosenField && source.primaryKey.length !== 1) {
    throw new AuthzConfigError(
      `${label} has ${source.primaryKey.length > 1 ? 'a composite' : 'no'} primary key. Name the field to look up by, with { field }.`,
    );
  }
  return source.prepare({
    field: chosenField ?? source.primaryKey[0]!,
    relations: relationPaths(relations),
    withTrashed,
    where: typeof where === 'object' ? checkedWhere(where, source) : undefined,
    link: link?.inQuery,
  });
}
