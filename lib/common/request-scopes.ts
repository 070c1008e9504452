import {
  type ApplicationConfig,
  type ContextId,
  ContextIdFactory,
  ModuleRef,
  REQUEST,
} from '@nestjs/core';
import type { InstanceWrapper } from '@nestjs/core/injector/instance-wrapper.js';
import { REQUEST_CONTEXT_ID } from '@nestjs/core/router/request/request-constants.js';
import { type Fields, isObject } from './objects.js';

/** The call that request-scoped providers are made for. */
export interface RequestScope {
  /** The HTTP request, the socket, or the message. */
  readonly request: unknown;
  /** What they receive as `REQUEST`. */
  readonly injected: object;
  /** Calls that give the same object here share their instances. */
  readonly lifetime: object;
  /** Whether a scope that Nest has on `request` is a connection's, and too long for the call. */
  readonly isInConnection?: boolean;
}

interface OpenScope {
  readonly id: ContextId;
  /** The same scope with the call's own `REQUEST`, where Nest may have registered another. */
  readonly withRequest: ContextId | undefined;
}

/** Resolves request-scoped providers in the scope that Nest uses for the same call. */
export class RequestScopes {
  private readonly open = new WeakMap<object, OpenScope>();
  private globalDependencies: ReadonlySet<unknown> | undefined;

  constructor(private readonly config: ApplicationConfig) {}

  async resolve(
    wrapper: InstanceWrapper<unknown>,
    moduleRef: ModuleRef,
    call: RequestScope,
  ): Promise<Fields> {
    const { id, withRequest } = this.open.get(call.lifetime) ?? this.enter(call, moduleRef);
    if (!withRequest || isDurable(wrapper)) return moduleRef.resolve(wrapper.token, id);
    // These outlive the call, so they must be made with the `REQUEST` that Nest gives them.
    for (const { host, token } of dependenciesOf([wrapper]).filter(isDurable)) {
      await host!.getProviderByKey<ModuleRef>(ModuleRef).instance.resolve(token, id);
    }
    return moduleRef.resolve(wrapper.token, withRequest);
  }

  private enter(call: RequestScope, moduleRef: ModuleRef): OpenScope {
    const { request, injected, lifetime } = call;
    // On Fastify, middleware is given the raw request.
    const outer = idOn(request) ?? idOn((request as Fields | undefined)?.raw);
    const joined = idOn(lifetime) ?? (call.isInConnection ? undefined : outer);
    const id = joined ?? (outer ? this.within(outer) : ContextIdFactory.getByRequest(injected, []));
    // A later resolver of the operation would otherwise open a second scope.
    if (lifetime === injected && (joined || !outer) && !idOn(lifetime)) {
      Reflect.defineProperty(lifetime, REQUEST_CONTEXT_ID, { value: id });
    }

    Object.assign(injected, id.payload);
    if (!joined || !id.getParent) moduleRef.registerRequestByContextId(injected, id);
    const scope = { id, withRequest: id.getParent && withOwnRequest(id, injected, moduleRef) };
    this.open.set(lifetime, scope);
    return scope;
  }

  /** A scope for one call, which still sees what the connection's global guards have filled. */
  private within(connection: ContextId): ContextId {
    const shared = (this.globalDependencies ??= new Set(
      dependenciesOf([
        ...this.config.getGlobalRequestGuards(),
        ...this.config.getGlobalRequestInterceptors(),
        ...this.config.getGlobalRequestPipes(),
      ]).map(({ token }) => token),
    ));
    const id: ContextId = {
      ...ContextIdFactory.create(),
      payload: connection.payload,
      getParent(host) {
        const home = connection.getParent?.(host) ?? connection;
        return home !== connection || shared.has(host.token) ? home : id;
      },
    };
    return id;
  }
}

function idOn(holder: unknown): ContextId | undefined {
  return isObject(holder)
    ? (Reflect.get(holder, REQUEST_CONTEXT_ID) as ContextId | undefined)
    : undefined;
}

/**
 * Under a durable handler Nest makes the tenant's payload the scope's `REQUEST`, and GraphQL does
 * so again for every field. So the real one is kept aside, for providers that are not durable.
 */
function withOwnRequest(scope: ContextId, request: object, moduleRef: ModuleRef): ContextId {
  const id: ContextId = {
    ...ContextIdFactory.create(),
    getParent: (host) => (host.token === REQUEST ? id : scope.getParent!(host)),
  };
  moduleRef.registerRequestByContextId(request, id);
  return id;
}

function isDurable(provider: InstanceWrapper<unknown>): boolean {
  return !provider.isTransient && provider.isDependencyTreeDurable();
}

/** These providers and all that they inject, at any depth, but for `REQUEST`. */
function dependenciesOf(providers: InstanceWrapper<unknown>[]): InstanceWrapper<unknown>[] {
  const reached = new Set(providers);
  for (const provider of reached) {
    provider.getCtorMetadata()?.forEach((wrapper) => reached.add(wrapper));
    provider.getPropertiesMetadata()?.forEach(({ wrapper }) => reached.add(wrapper));
  }
  return [...reached].filter(({ token }) => token !== REQUEST);
}
