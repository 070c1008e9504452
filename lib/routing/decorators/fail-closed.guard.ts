import {
  type CanActivate,
  Catch,
  type ExceptionFilter,
  type ExecutionContext,
  Inject,
  Injectable,
  Optional,
  type Type,
  UseGuards,
} from '@nestjs/common';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import type { Fields } from '../../common/objects.js';
import { FAIL_CLOSED_METHOD } from '../handlers/declarations.js';
import { hideFromGraphql } from '../handlers/endpoints.js';
import { enhancersOf, putEnhancerLast } from '../handlers/enhancers.js';
import { HandlerIndex } from '../handlers/handler-index.js';
import type { Handler } from '../handlers/handler.js';
import { decoratedMethods } from '../handlers/inheritance.js';
import { unjudgedCall } from '../handlers/unjudged-call.js';
import { AuthzGuard } from '../runtime/authz.guard.js';
import { AuthzInterceptor } from '../runtime/authz.interceptor.js';
import { TRANSPORTS } from '../transports/transports.js';

const failClosedGuards = new WeakSet<object>();

class NeverThrown extends Error {}

/**
 * Nest constructs the enhancers of a class whether or not our module is imported, and runs its
 * guards whatever became of the handler's function. So this one stops an application that lacks
 * the module, and refuses a call unless the real guard is still to come.
 */
export function addFailClosedGuard(type: Type, method?: string | symbol): void {
  const guardClass =
    (enhancersOf('guard', type).find((guard) => failClosedGuards.has(guard as object)) as Type) ??
    install(type);
  // A mixin helper may copy the function alone.
  if (method) putEnhancerLast('filter', guardClass, (type.prototype as Fields)[method as string]!);
}

function install(type: Type): Type {
  // Also a filter, because that makes Nest construct it for a method, at no cost to a call.
  @Injectable()
  @Catch(NeverThrown)
  class FailClosedGuard implements CanActivate, ExceptionFilter {
    private readonly handlers: HandlerIndex;

    constructor(@Optional() @Inject(HandlerIndex) handlers?: unknown) {
      // An automatic mock is no better than nothing.
      if (!(handlers instanceof HandlerIndex)) throw moduleMissing(type);
      handlers.refuseLazyModules();
      this.handlers = handlers;
    }

    canActivate(context: ExecutionContext): true {
      const handler = this.handlers.identify(context);
      if (!handler?.isGuarded) return true;
      if (this.handlers.wired.has(handler) && keepsGuard(handler, context.getHandler()))
        return true;
      throw unjudgedCall(handler.name);
    }

    catch(): void {}
  }

  failClosedGuards.add(FailClosedGuard);
  UseGuards(FailClosedGuard)(type);

  // A decorator may hide the class's metadata behind a proxy, or replace it. Methods stay in sight.
  const value = (): void => {};
  putEnhancerLast('filter', FailClosedGuard, value);
  hideFromGraphql(value);
  Object.defineProperty(type.prototype, FAIL_CLOSED_METHOD, {
    value,
    configurable: true,
    writable: true,
  });
  return FailClosedGuard;
}

/**
 * Whether the function that Nest calls ends in the guard, and has the interceptor if `@Redact`
 * needs it. A resolver's are added at each set-up.
 */
export function keepsGuard({ transport, redactions }: Handler, callback: object): boolean {
  if (TRANSPORTS[transport].isGuardedAtSetUp) return true;
  return (
    enhancersOf('guard', callback).at(-1) === AuthzGuard &&
    (redactions.length === 0 || enhancersOf('interceptor', callback).includes(AuthzInterceptor))
  );
}

function moduleMissing(type: Type): AuthzConfigError {
  const places = decoratedMethods(type).map((method) => `${type.name}.${method}`);
  return new AuthzConfigError(
    `${places.join(', ') || type.name}: @Can, @Bind and @AuthorizeResource need AuthzModule. Import AuthzModule.forRoot() in the root module, or AuthzTestingModule.allowAll() from nestjs-authz/testing in a unit test.`,
  );
}
