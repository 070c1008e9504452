import { Inject, Injectable } from '@nestjs/common';
import { type ContextId, ContextIdFactory, ModuleRef, ModulesContainer } from '@nestjs/core';
import { STATIC_CONTEXT } from '@nestjs/core/injector/constants.js';
import type { InstanceWrapper } from '@nestjs/core/injector/instance-wrapper.js';
import { AuthzConfigError } from './authz-config.error.js';
import type { MaybePromise } from './maybe-promise.js';
import { isModelClass, type ModelClass } from './model.js';
import { type Fields, isObject } from './objects.js';
import { AUTHZ_OPTIONS } from './tokens.js';

/** The call that request-scoped providers are made for. */
export interface RequestScope {
  /** The HTTP request, the socket, or the message. */
  readonly request: unknown;
  /** What they receive as `REQUEST`. */
  readonly injected: object;
  /** Calls that give the same object here share their instances. */
  readonly lifetime: object;
}

/** A policy or binder in the container, whatever its scope. */
export interface FoundProvider {
  /** Whether its instances are made on demand, so that start-up sees only their prototype. */
  readonly isScoped: boolean;
  /** The singleton, or the prototype of a scoped provider. */
  shape(): object;
  instance(scope: RequestScope | undefined): MaybePromise<Fields>;
}

/** Finds providers by class and resolves them in their own scope. */
@Injectable()
export class ProviderFinder {
  private readonly contextIds = new WeakMap<object, ContextId>();
  private readonly modulesAtStart: ReadonlySet<string>;

  constructor(@Inject(ModulesContainer) private readonly modules: ModulesContainer) {
    this.modulesAtStart = new Set(modules.keys());
  }

  /** Grows when a module is loaded lazily. */
  get moduleCount(): number {
    return this.modules.size;
  }

  /**
   * One provider for each matching class. The application's own wins over the listed copy, and
   * over a copy in a lazily loaded module.
   */
  find(matches: (type: ModelClass) => boolean): Map<ModelClass, FoundProvider> {
    const found = new Map<ModelClass, FoundProvider>();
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
        found.set(type, deferred(describe));
      }
    }
    return found;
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
        return moduleRef.resolve<unknown, Fields>(wrapper.token, this.contextId(scope, moduleRef));
      },
    };
  }

  private contextId({ injected, lifetime }: RequestScope, moduleRef: ModuleRef): ContextId {
    let id = this.contextIds.get(lifetime);
    if (id) return id;
    const lookUp = (): ContextId => ContextIdFactory.getByRequest(injected, ['raw', 'req']);
    id = lookUp();
    // The same id twice means that Nest has already opened a scope for this request.
    if (id !== lookUp()) {
      moduleRef.registerRequestByContextId(Object.assign(injected, id.payload), id);
    }
    this.contextIds.set(lifetime, id);
    return id;
  }
}

export function classOf(instance: unknown): unknown {
  return isObject(instance) ? Reflect.getPrototypeOf(instance)?.constructor : undefined;
}

function deferred(describe: () => FoundProvider): FoundProvider {
  let provider: FoundProvider | undefined;
  const described = (): FoundProvider => (provider ??= describe());
  return {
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
