import { Inject, Injectable } from '@nestjs/common';
import { ApplicationConfig, ModuleRef, ModulesContainer } from '@nestjs/core';
import { STATIC_CONTEXT } from '@nestjs/core/injector/constants.js';
import type { InstanceWrapper } from '@nestjs/core/injector/instance-wrapper.js';
import type { Module } from '@nestjs/core/injector/module.js';
import { AuthzConfigError } from './authz-config.error.js';
import type { MaybePromise } from './maybe-promise.js';
import { isModelClass, type ModelClass } from './model.js';
import { type Fields, isObject } from './objects.js';
import { type RequestScope, RequestScopes } from './request-scopes.js';
import { AUTHZ_OPTIONS } from './tokens.js';

export type { RequestScope };

/** A policy or binder in the container, whatever its scope. */
export interface FoundProvider {
  /** Whether its instances are made on demand, so that start-up sees only their prototype. */
  readonly isScoped: boolean;
  /** The mistake and its fix, if the application makes several instances of the class. */
  readonly duplication?: string;
  /** The singleton, or the prototype of a scoped provider. */
  shape(): object;
  instance(scope: RequestScope | undefined): MaybePromise<Fields>;
}

/** Finds providers by class and resolves them in their own scope. */
@Injectable()
export class ProviderFinder {
  private readonly scopes: RequestScopes;
  private readonly modulesAtStart: ReadonlySet<string>;
  private lazyModules: Module[] = [];

  constructor(
    @Inject(ModulesContainer) private readonly modules: ModulesContainer,
    // Early Nest 10 gives an application context none.
    @Inject(ApplicationConfig) config: ApplicationConfig = new ApplicationConfig(),
  ) {
    this.scopes = new RequestScopes(config);
    this.modulesAtStart = new Set(modules.keys());
  }

  /** Grows as modules are loaded lazily. Nest adds a module some time before its providers. */
  get lazyProviderCount(): number {
    const { modules, modulesAtStart } = this;
    if (modules.size !== modulesAtStart.size + this.lazyModules.length) {
      this.lazyModules = [...modules].flatMap(([key, each]) =>
        modulesAtStart.has(key) ? [] : each,
      );
    }
    let count = 0;
    for (const { providers } of this.lazyModules) count += providers.size;
    return count;
  }

  /**
   * One provider for each matching class. The application's own wins over the listed copy, and
   * over a copy in a lazily loaded module.
   */
  find(matches: (type: ModelClass) => boolean): Map<ModelClass, FoundProvider> {
    const found = new Map<ModelClass, FoundProvider>();
    const homes = new Map<ModelClass, Copy[]>();
    for (const [key, module] of this.modules) {
      const givesWay = module.providers.has(AUTHZ_OPTIONS) || !this.modulesAtStart.has(key);
      const moduleRef = module.getProviderByKey<ModuleRef>(ModuleRef);
      for (const wrapper of module.providers.values() as Iterable<InstanceWrapper<unknown>>) {
        // The token comes first: an override keeps it and replaces the rest.
        const candidates: unknown[] = wrapper.isAlias
          ? [wrapper.token]
          : [wrapper.token, wrapper.metatype, classOf(wrapper.instance)];
        const type = candidates.filter(isModelClass).find(matches);
        if (!type || (givesWay && found.has(type))) continue;
        // Nest may keep its first answer about a scope, even one given before it knew the
        // provider's dependencies. So the question waits until the provider is needed.
        const describe = (): FoundProvider =>
          wrapper.isDependencyTreeStatic() && !wrapper.isTransient
            ? singleton(type, wrapper)
            : this.scoped(type, wrapper, moduleRef.instance);
        const copies = homes.get(type) ?? [];
        homes.set(type, copies);
        const copy = { module, wrapper };
        if (!givesWay && !wrapper.isAlias && !copies.some((each) => areAlike(each, copy)))
          copies.push(copy);
        found.set(type, deferred(describe, duplicationOf(type, copies)));
      }
    }
    return found;
  }

  /** The instance of a request-scoped provider that the handler of the same call gets. */
  instanceFor(wrapper: InstanceWrapper<unknown>, scope: RequestScope): Promise<Fields> {
    const moduleRef = wrapper.host!.getProviderByKey<ModuleRef>(ModuleRef).instance;
    return this.scopes.resolve(wrapper, moduleRef, scope);
  }

  private scoped(
    type: ModelClass<object>,
    wrapper: InstanceWrapper<unknown>,
    moduleRef: ModuleRef,
  ): FoundProvider {
    let transient: Promise<Fields> | undefined;
    const implementation: unknown = wrapper.inject ? type : wrapper.metatype;
    return {
      isScoped: true,
      shape: () => (implementation as ModelClass<object>).prototype,
      instance: (scope) => {
        if (wrapper.isDependencyTreeStatic()) {
          return (transient ??= moduleRef.resolve<unknown, Fields>(wrapper.token));
        }
        if (!scope) {
          throw new AuthzConfigError(
            `${type.name} is request-scoped, but no request is known here. Use it during a request, with ambientUser on, or make it a singleton.`,
          );
        }
        return this.scopes.resolve(wrapper, moduleRef, scope);
      },
    };
  }
}

export function classOf(instance: unknown): unknown {
  return isObject(instance) ? Reflect.getPrototypeOf(instance)?.constructor : undefined;
}

interface Copy {
  readonly module: Module;
  readonly wrapper: InstanceWrapper<unknown>;
}

/** Whether they are one instance, or what two imports of a module make of the same dependencies. */
function areAlike(a: Copy, b: Copy): boolean {
  // By instance, since a value or a factory may hand out one that is provided elsewhere.
  const identity = (wrapper?: InstanceWrapper<unknown>): unknown => wrapper?.instance ?? wrapper;
  if (identity(a.wrapper) === identity(b.wrapper)) return true;
  const ingredients = ({ module, wrapper }: Copy): unknown[] => [
    module.metatype,
    wrapper.token,
    wrapper.metatype ?? wrapper,
    ...Array.from(wrapper.getCtorMetadata() ?? [], identity),
    ...(wrapper.getPropertiesMetadata() ?? [])
      .toSorted((x, y) => String(x.key).localeCompare(String(y.key)))
      .flatMap((each) => [each.key, identity(each.wrapper)]),
  ];
  const [first, second] = [ingredients(a), ingredients(b)];
  return first.length === second.length && first.every((each, index) => each === second[index]);
}

function duplicationOf({ name }: ModelClass, copies: readonly Copy[]): string | undefined {
  if (copies.length < 2) return undefined;
  const modules = [...new Set(copies.map(({ module }) => module))];
  const { metatype } = modules[0]!;
  if (modules.length > 1 && modules.every((each) => each.metatype === metatype)) {
    return `${name} is provided by ${modules.length} registrations of ${metatype.name} with different dependencies, and only one instance could be asked. Register ${metatype.name} once and import that result everywhere, or move ${name} to a module that is not dynamic.`;
  }
  return `${name} is provided ${copies.length} times, in ${copies.map(({ module }) => module.name).join(' and ')}, and only one instance could be asked. Provide it in one module, and export it to the others.`;
}

function deferred(describe: () => FoundProvider, duplication: string | undefined): FoundProvider {
  let provider: FoundProvider | undefined;
  const described = (): FoundProvider => (provider ??= describe());
  return {
    duplication,
    get isScoped() {
      return described().isScoped;
    },
    shape: () => described().shape(),
    instance: (scope) => described().instance(scope),
  };
}

function singleton(type: ModelClass, wrapper: InstanceWrapper<unknown>): FoundProvider {
  let constructed: Fields | undefined;
  const instance = (): Fields => {
    if (constructed) return constructed;
    // Until then Nest holds a placeholder that has the methods but none of the dependencies.
    if (!wrapper.getInstanceByContextId(STATIC_CONTEXT).isResolved) {
      throw new AuthzConfigError(
        `${type.name} is used before Nest has constructed it. Move the call from the constructor or factory to onModuleInit.`,
      );
    }
    return (constructed = wrapper.instance as Fields);
  };
  return { isScoped: false, shape: instance, instance };
}
