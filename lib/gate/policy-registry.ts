import { Inject, Injectable, type OnModuleInit } from '@nestjs/common';
import { AuthzConfigError } from '../common/authz-config.error.js';
import { isModel, isModelClass, type Model, type ModelClass } from '../common/model.js';
import { append, isObject, prototypeChain } from '../common/objects.js';
import { Problems } from '../common/problems.js';
import { type FoundProvider, ProviderFinder } from '../common/provider-finder.js';
import { AUTHZ_OPTIONS, LISTED_POLICIES, MODEL_LINEAGE } from '../common/tokens.js';
import { defaultDenialOf, type GateOptions, type ListedPolicy } from './gate-options.js';
import { type LineageOf, NamesakeModels } from './namesake-models.js';
import { policyModels } from './policy.decorator.js';
import { methodNameFor, RegisteredPolicy } from './registered-policy.js';

interface PolicyIndex {
  readonly lazyProviderCount: number;
  readonly models: Model[];
  /** By the model's prototype, or by its token. */
  readonly byKey: Map<object, RegisteredPolicy>;
  readonly modelsByKey: Map<object, Model>;
  readonly ofDescendants: Map<object, RegisteredPolicy[]>;
  readonly namesakes: NamesakeModels;
  readonly problems: [place: string, message: string][];
  byMethod?: Map<string, RegisteredPolicy[]>;
}

const keyOf = (model: Model): object => (isModelClass(model) ? model.prototype : model);

/** Knows which policy answers for which model. */
@Injectable()
export class PolicyRegistry implements OnModuleInit {
  private latest: PolicyIndex | undefined;
  private knownAtStart: Set<ModelClass> | undefined;

  constructor(
    @Inject(ProviderFinder) private readonly providers: ProviderFinder,
    @Inject(LISTED_POLICIES) private readonly listed: readonly ListedPolicy[],
    @Inject(AUTHZ_OPTIONS) private readonly options: GateOptions,
    @Inject(MODEL_LINEAGE) private readonly lineageOf: LineageOf,
  ) {}

  onModuleInit(): void {
    // An earlier look may have come before every factory had run.
    this.latest = this.discover();
    this.knownAtStart = new Set([...this.latest.byKey.values()].map(({ type }) => type));
  }

  get models(): readonly Model[] {
    return this.index().models;
  }

  report(problems: Problems): void {
    for (const [place, message] of this.index().problems) problems.add(place, message);
  }

  /** The record's own class picks the policy, else the model it was declared or marked as. */
  forSubject(subject: unknown, declared?: Model): RegisteredPolicy | undefined {
    this.refuseIfFaulty();
    if (isModel(subject)) return this.forModel(subject);
    if (!isObject(subject)) return declared && this.forModel(declared);
    const own = this.nearest(Reflect.getPrototypeOf(subject));
    if (own) return own;
    const model = this.index().namesakes.ofRecord(subject, declared);
    return model && this.forModel(model);
  }

  forModel(model: Model): RegisteredPolicy | undefined {
    const own = this.nearest(keyOf(model));
    const namesake = own ? undefined : this.index().namesakes.ofModel(model);
    return namesake ? this.nearest(keyOf(namesake)) : own;
  }

  /** The model under which the policy that `forSubject` picks is registered. */
  registeredModel(subject: unknown, declared?: Model): Model | undefined {
    const { modelsByKey, namesakes } = this.index();
    const ofModel = (model: Model): Model | undefined =>
      nearestModel(modelsByKey, keyOf(model)) ?? namesakes.ofModel(model);
    if (isModel(subject)) return ofModel(subject);
    const own = isObject(subject) && nearestModel(modelsByKey, subject);
    if (own) return own;
    const model = isObject(subject) ? namesakes.ofRecord(subject, declared) : declared;
    return model && ofModel(model);
  }

  ofSubclasses(model: Model): readonly RegisteredPolicy[] {
    const { ofDescendants, namesakes } = this.index();
    const ofClasses = ofDescendants.get(keyOf(model)) ?? [];
    const others = namesakes.below(model).map((each) => this.forModel(each)!);
    return others.length > 0 ? [...new Set([...ofClasses, ...others])] : ofClasses;
  }

  withAbility(ability: string): readonly RegisteredPolicy[] {
    const byMethod = this.byMethod();
    return byMethod.get(ability) ?? byMethod.get(methodNameFor(ability)) ?? [];
  }

  allAbilities(): string[] {
    return [...this.byMethod().keys()];
  }

  private byMethod(): Map<string, RegisteredPolicy[]> {
    const index = this.index();
    if (index.byMethod) return index.byMethod;
    const byMethod = new Map<string, RegisteredPolicy[]>();
    for (const policy of index.byKey.values()) {
      if (this.isLate(policy.type)) continue;
      for (const method of policy.abilities) append(byMethod, method, policy);
    }
    return (index.byMethod = byMethod);
  }

  private isLate(type: ModelClass): boolean {
    return this.knownAtStart?.has(type) === false;
  }

  private nearest(start: object | null): RegisteredPolicy | undefined {
    const { byKey } = this.index();
    for (let key = start; key; key = Reflect.getPrototypeOf(key)) {
      const policy = byKey.get(key);
      if (policy) return policy;
    }
    return undefined;
  }

  // A test may check without starting the application, and so without the start-up report.
  private refuseIfFaulty(): void {
    if (this.index().problems.length === 0) return;
    const problems = new Problems();
    this.report(problems);
    problems.throwIfAny();
  }

  private index(): PolicyIndex {
    if (this.latest?.lazyProviderCount !== this.providers.lazyProviderCount)
      this.latest = this.discover();
    return this.latest;
  }

  private discover(): PolicyIndex {
    const models: Model[] = [];
    const modelsByKey = new Map<object, Model>();
    const index: PolicyIndex = {
      lazyProviderCount: this.providers.lazyProviderCount,
      models,
      byKey: new Map(),
      modelsByKey,
      namesakes: new NamesakeModels(this.lineageOf, models, (model) =>
        nearestModel(modelsByKey, keyOf(model)),
      ),
      ofDescendants: new Map(),
      problems: [],
    };
    const listed = this.listedModels(index);
    const denial = defaultDenialOf(this.options);
    const found = this.providers.find((type) => listed.has(type) || policyModels(type).length > 0);
    for (const [type, provider] of found) {
      if (provider.duplication) index.problems.push([type.name, provider.duplication]);
      const source = this.isLate(type) ? lateProvider(type) : provider;
      const policy = new RegisteredPolicy(type as ModelClass<object>, source, denial);
      for (const model of new Set([...policyModels(type), ...(listed.get(type) ?? [])])) {
        register(index, model, policy);
      }
    }
    return index;
  }

  private listedModels({ problems }: PolicyIndex): Map<ModelClass, Model[]> {
    const models = new Map<ModelClass, Model[]>();
    this.listed.forEach((entry: unknown, position) => {
      if (Array.isArray(entry) && isModel(entry[0]) && isModelClass(entry[1])) {
        append(models, entry[1], entry[0]);
      } else if (!isModelClass(entry)) {
        problems.push([
          `policies[${position}]`,
          'This is neither a class nor a [Model, PolicyClass] pair. If it is imported, look for a circular import.',
        ]);
      } else if (policyModels(entry).length === 0) {
        problems.push([
          entry.name,
          `It is listed as a policy but names no model. Add @Policy(Model), or list [Model, ${entry.name}].`,
        ]);
      }
    });
    return models;
  }
}

function nearestModel(modelsByKey: Map<object, Model>, start: object): Model | undefined {
  return modelsByKey.get(prototypeChain(start).find((key) => modelsByKey.has(key))!);
}

function register(index: PolicyIndex, model: Model, policy: RegisteredPolicy): void {
  const key = keyOf(model);
  const rival = index.byKey.get(key);
  if (rival) {
    index.problems.push([
      model.name,
      `It has two policies, ${rival.type.name} and ${policy.type.name}. Keep one.`,
    ]);
    return;
  }
  index.models.push(model);
  index.byKey.set(key, policy);
  index.modelsByKey.set(key, model);
  for (const ancestor of prototypeChain(key).slice(1))
    append(index.ofDescendants, ancestor, policy);
}

// Using it would make a decision depend on whether its module happens to be loaded yet.
function lateProvider(type: ModelClass): FoundProvider {
  const refuse = (): never => {
    throw new AuthzConfigError(
      `${type.name} comes from a lazily loaded module, and policies must be known at start-up. List it in AuthzModule.forRoot({ policies }).`,
    );
  };
  return { isScoped: false, shape: refuse, instance: refuse };
}
