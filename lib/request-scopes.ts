import {
  type ApplicationConfig,
  type ContextId,
  ContextIdFactory,
  type ModuleRef,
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
  /** Holds the call's `REQUEST` where the scope's own may be something else. */
  readonly aside?: ContextId;
  /** How many providers that are not durable are being resolved. */
  resolving: number;
}

/** Resolves request-scoped providers in the scope that Nest uses for the same call. */
export class RequestScopes {
  /** By a call's `lifetime`, and by id, since several calls may share one. */
  private readonly open = new WeakMap<object, OpenScope>();
  private globalDependencies: ReadonlySet<unknown> | undefined;

  constructor(private readonly config: ApplicationConfig) {}

  async resolve(
    wrapper: InstanceWrapper<unknown>,
    moduleRef: ModuleRef,
    call: RequestScope,
  ): Promise<Fields> {
    const scope = this.open.get(call.lifetime) ?? this.enter(call, moduleRef);
    const count = wrapper.isDependencyTreeDurable() ? 0 : 1;
    scope.resolving += count;
    try {
      return await moduleRef.resolve<unknown, Fields>(wrapper.token, scope.id);
    } finally {
      scope.resolving -= count;
    }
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
    const scope = this.open.get(id) ?? openScope(id);
    if (scope.aside) moduleRef.registerRequestByContextId(injected, scope.aside);
    if (!joined || !scope.aside) moduleRef.registerRequestByContextId(injected, id);
    this.open.set(id, scope).set(lifetime, scope);
    return scope;
  }

  /** A scope for one call, which still sees what the connection's global guards have filled. */
  private within(connection: ContextId): ContextId {
    const shared = (this.globalDependencies ??= dependenciesOf([
      ...this.config.getGlobalRequestGuards(),
      ...this.config.getGlobalRequestInterceptors(),
      ...this.config.getGlobalRequestPipes(),
    ]));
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
function openScope(id: ContextId): OpenScope {
  const getParent = id.getParent?.bind(id);
  if (!getParent) return { id, resolving: 0 };
  const scope = { id, aside: ContextIdFactory.create(), resolving: 0 };
  id.getParent = (host) =>
    host.token === REQUEST && scope.resolving > 0 ? scope.aside : getParent(host);
  return scope;
}

/** The tokens of all that these providers inject, at any depth. */
function dependenciesOf(providers: InstanceWrapper<unknown>[]): Set<unknown> {
  const reached = new Set(providers);
  for (const provider of reached) {
    provider.getCtorMetadata()?.forEach((wrapper) => reached.add(wrapper));
    provider.getPropertiesMetadata()?.forEach(({ wrapper }) => reached.add(wrapper));
  }
  return new Set([...reached].map(({ token }) => token).filter((token) => token !== REQUEST));
}
