import { Inject, Injectable, type OnModuleInit } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import { AuthzConfigError } from '../common/authz-config.error.js';
import type { Model, ModelClass } from '../common/model.js';
import { append, prototypeChain } from '../common/objects.js';
import type { Problems } from '../common/problems.js';
import { type FoundProvider, ProviderFinder } from '../common/provider-finder.js';
import { AUTHZ_OPTIONS } from '../common/tokens.js';
import type { DataModel } from '../data/data-model.js';
import type { BindingAdapter, ModelSource } from './adapter.js';
import type { BindingModuleOptions } from './bind-options.js';
import { binderModel } from './binder.decorator.js';

type Entry = NonNullable<BindingModuleOptions['bindings']>[string];

const NO_LINEAGE: readonly DataModel[] = [];

const isBinder = (type: ModelClass): boolean => binderModel(type) !== undefined;

/** Knows where each model's records come from: `bindings`, binders and adapters. */
@Injectable()
export class ModelCatalog implements OnModuleInit {
  /** The `bindings` option, by parameter name. */
  readonly entries: ReadonlyMap<string, Entry>;
  // Weak, since a data layer may make classes for each query or tenant.
  private sources = new WeakMap<Model, ModelSource | undefined>();
  private readonly hasMadeClasses: boolean;
  private connected: ReturnType<BindingAdapter['connect']>[] | undefined;
  private binders: Map<Model, [ModelClass, FoundProvider][]> | undefined;
  private late = { lazyProviderCount: 0, binders: [] as ModelClass[] };

  constructor(
    @Inject(ProviderFinder) private readonly providers: ProviderFinder,
    @Inject(ModuleRef) private readonly moduleRef: ModuleRef,
    @Inject(AUTHZ_OPTIONS) private readonly options: BindingModuleOptions,
  ) {
    this.entries = new Map(Object.entries(options.bindings ?? {}));
    this.hasMadeClasses = options.adapters?.some(({ makesClasses }) => makesClasses) ?? false;
  }

  onModuleInit(): void {
    // An earlier look, for an OpenAPI document, may have come before a database was ready.
    this.sources = new WeakMap();
    this.connected = this.binders = undefined;
    this.late = { lazyProviderCount: 0, binders: [] };
  }

  get defaultMissing(): BindingModuleOptions['missing'] {
    return this.options.missing;
  }

  get modelsWithBinders(): Model[] {
    return [...this.allBinders().keys()];
  }

  report(problems: Problems): void {
    problems.attempt('adapters', () => this.adapters());
    for (const model of this.modelsWithBinders) {
      problems.attempt(model.name, () => this.binder(model));
    }
  }

  source(model: Model): ModelSource | undefined {
    if (!this.sources.has(model)) {
      let source: ModelSource | undefined;
      for (const describe of this.adapters()) source ??= describe(model);
      this.sources.set(model, source);
    }
    return this.sources.get(model);
  }

  /**
   * The description of a model, or of the kind of it that a record is, and those of its bases.
   * Empty unless an adapter makes classes: otherwise a class tells all that by itself.
   */
  lineage(model: Model, record?: object): readonly DataModel[] {
    const data = this.hasMadeClasses && this.source(model)?.data;
    if (!data) return NO_LINEAGE;
    const lineage = [(record && data.modelOf?.(record)) ?? data];
    for (const { base } of lineage) if (base) lineage.push(base);
    return lineage;
  }

  binder(model: Model): FoundProvider | undefined {
    const [first, second] = this.allBinders().get(model) ?? [];
    if (!first) return undefined;
    const [type, provider] = first;
    if (second) {
      throw new AuthzConfigError(
        `${model.name} has two binders, ${type.name} and ${second[0].name}. Keep one.`,
      );
    }
    if (provider.duplication) throw new AuthzConfigError(provider.duplication);
    if (!('resolveRouteBinding' in provider.shape())) {
      throw new AuthzConfigError(
        `The binder ${type.name} has no resolveRouteBinding(value, context). Add it as an instance method.`,
      );
    }
    return provider;
  }

  /** An adapter would load the model past whatever its base class's binder filters. */
  assertNoBinderAbove(model: Model): void {
    const base = prototypeChain(model).find((each) => this.allBinders().has(each as Model));
    if (!base) return;
    throw new AuthzConfigError(
      `The binder of ${(base as Model).name} does not load its subclass ${model.name}. Add a @Binder(${model.name}) provider.`,
    );
  }

  /** Using one would make a record depend on whether its module happens to be loaded yet. */
  assertNoLateBinder(models: readonly object[]): void {
    const { lazyProviderCount } = this.providers;
    if (lazyProviderCount === 0) return;
    if (lazyProviderCount !== this.late.lazyProviderCount) {
      const known = new Set([...this.allBinders().values()].flat().map(([type]) => type));
      const found = this.providers.find((type) => !known.has(type) && isBinder(type));
      this.late = { lazyProviderCount, binders: [...found.keys()] };
    }
    const late = this.late.binders.find((type) => models.includes(binderModel(type)!));
    if (!late) return;
    throw new AuthzConfigError(
      `${late.name} comes from a lazily loaded module, and binders must be known at start-up. Provide it in a module that is imported then.`,
    );
  }

  private adapters(): ReturnType<BindingAdapter['connect']>[] {
    return (this.connected ??= (this.options.adapters ?? []).map((adapter) =>
      adapter.connect(this.moduleRef),
    ));
  }

  private allBinders(): Map<Model, [ModelClass, FoundProvider][]> {
    if (this.binders) return this.binders;
    this.binders = new Map();
    for (const found of this.providers.find(isBinder)) {
      append(this.binders, binderModel(found[0])!, found);
    }
    return this.binders;
  }
}
