import {
  type ConfigurableModuleAsyncOptions,
  ConfigurableModuleBuilder,
  type DynamicModule,
  Inject,
  Module,
  type OnModuleInit,
  type Provider,
  type Type,
} from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { type AuthzModuleExtras, type AuthzOptions, checkedOptions } from './authz.options.js';
import { BindingCompiler } from './binding/binding-compiler.js';
import { ModelCatalog } from './binding/model-catalog.js';
import { RouteBindings } from './binding/route-bindings.js';
import { AuthzConfigError } from './common/authz-config.error.js';
import { isModelClass, type Model } from './common/model.js';
import { ProviderFinder } from './common/provider-finder.js';
import {
  AUTHZ_OPTIONS,
  CURRENT_CALLER,
  FIXED_DECISION,
  LISTED_POLICIES,
  MODEL_LINEAGE,
  MODEL_SOURCE,
  ROUTE_TABLE,
} from './common/tokens.js';
import { Evaluator } from './gate/evaluator.js';
import { Gate } from './gate/gate.js';
import { PolicyRegistry } from './gate/policy-registry.js';
import { RuleRegistry } from './gate/rule-registry.js';
import { RouteTable } from './routing/describing/route-table.js';
import { UrlGenerator } from './routing/describing/url-generator.js';
import { HandlerIndex } from './routing/handlers/handler-index.js';
import { PlanRegistry } from './routing/planning/plan-registry.js';
import { Dispatcher } from './routing/runtime/dispatcher.js';
import { WiringAudit } from './routing/wiring/wiring-audit.js';
import { Wiring } from './routing/wiring/wiring.js';

/** The options of `AuthzModule.forRoot`. */
export type AuthzModuleOptions = AuthzOptions & AuthzModuleExtras;

/** The options of `AuthzModule.forRootAsync`. */
export type AuthzModuleAsyncOptions = ConfigurableModuleAsyncOptions<
  AuthzOptions,
  'createAuthzOptions'
> &
  AuthzModuleExtras;

const GIVEN_OPTIONS = Symbol('AuthzModule options');

// Transient, so that Nest does not fold two imports into one and hide the mistake.
const { ConfigurableModuleClass } = new ConfigurableModuleBuilder<AuthzOptions>({
  optionsInjectionToken: GIVEN_OPTIONS,
  alwaysTransient: true,
})
  .setFactoryMethodName('createAuthzOptions')
  .build();

const PROVIDERS: Provider[] = [
  { provide: AUTHZ_OPTIONS, inject: [GIVEN_OPTIONS], useFactory: checkedOptions },
  {
    provide: CURRENT_CALLER,
    inject: [Evaluator],
    useFactory: (evaluator: Evaluator) => () => evaluator.current()?.actor(),
  },
  {
    provide: MODEL_SOURCE,
    inject: [ModelCatalog],
    useFactory: (catalog: ModelCatalog) => (model: Model) => catalog.source(model),
  },
  {
    provide: MODEL_LINEAGE,
    inject: [ModelCatalog],
    useFactory: (catalog: ModelCatalog) => (model: Model, record?: object) =>
      catalog.lineage(model, record),
  },
  { provide: FIXED_DECISION, useValue: {} },
  ProviderFinder,
  PolicyRegistry,
  RuleRegistry,
  Evaluator,
  Gate,
  ModelCatalog,
  BindingCompiler,
  RouteBindings,
  HandlerIndex,
  PlanRegistry,
  Dispatcher,
  WiringAudit,
  Wiring,
  UrlGenerator,
  { provide: ROUTE_TABLE, useClass: RouteTable },
];

/** Sets up gates, policies and bindings. Import it once, in the root module; it is global. */
@Module({})
export class AuthzModule implements OnModuleInit {
  private readonly options: { isDependencyTreeStatic(): boolean }[];

  /** @internal */
  constructor(@Inject(ModulesContainer) modules: ModulesContainer) {
    this.options = [...modules.values()].flatMap(
      ({ providers }) => providers.get(AUTHZ_OPTIONS) ?? [],
    );
    const count = this.options.length;
    if (count > 1) {
      throw new AuthzConfigError(
        `AuthzModule.forRoot() is imported ${count} times. Keep one, in the root module; other modules just provide their @Policy classes.`,
      );
    }
  }

  /** Refuses request-scoped options: Nest would never construct what attaches the checks. */
  onModuleInit(): void {
    if (this.options.every((options) => options.isDependencyTreeStatic())) return;
    throw new AuthzConfigError(
      "AuthzModule.forRootAsync() injects REQUEST, or a provider that is request-scoped, so no check would run. Inject only singletons there; read the request in the 'user' option or in a policy.",
    );
  }

  /** Configures the module with options that are known at once. */
  static forRoot({ policies, imports, ...options }: AuthzModuleOptions = {}): DynamicModule {
    return complete({ ...ConfigurableModuleClass.register(options), imports }, policies);
  }

  /** Configures the module with options from a factory, class or existing provider. */
  static forRootAsync({ policies, ...options }: AuthzModuleAsyncOptions): DynamicModule {
    const [misplaced] = Object.keys(options).filter((key) => !ASYNC_KEYS.includes(key));
    if (misplaced) {
      throw new AuthzConfigError(
        `AuthzModule.forRootAsync() would ignore '${misplaced}'. Return it from the factory; only 'policies' and 'imports' sit beside it.`,
      );
    }
    return complete(ConfigurableModuleClass.registerAsync(options), policies);
  }
}

const ASYNC_KEYS = [
  'imports',
  'inject',
  'provideInjectionTokensFrom',
  'useFactory',
  'useClass',
  'useExisting',
];

function complete(
  { imports = [], providers = [] }: DynamicModule,
  policies: AuthzModuleExtras['policies'] = [],
): DynamicModule {
  const given: unknown = policies;
  if (!Array.isArray(given)) {
    throw new AuthzConfigError("AuthzModule: The option 'policies' must be an array of classes.");
  }
  // The registry reports entries that are not classes, with their position.
  const classes = policies
    .map((entry): unknown => (Array.isArray(entry) ? entry[1] : entry))
    .filter(isModelClass);
  return {
    module: AuthzModule,
    global: true,
    imports,
    providers: [
      ...providers,
      ...PROVIDERS,
      { provide: LISTED_POLICIES, useValue: policies },
      ...(classes as Type[]),
    ],
    // The last two are for the guards, which Nest constructs in the controllers' modules.
    exports: [Gate, RouteBindings, UrlGenerator, HandlerIndex, Dispatcher],
  };
}
