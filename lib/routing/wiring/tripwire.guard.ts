import {
  type CanActivate,
  type ExecutionContext,
  Inject,
  Injectable,
  Optional,
  type Type,
  UseGuards,
} from '@nestjs/common';
import { AuthzConfigError } from '../../authz-config.error.js';
import { enhancersOf } from '../nest-metadata.js';
import { HandlerIndex } from './handler-index.js';
import { decoratedMethods } from './inheritance.js';

const tripwires = new WeakSet<object>();

/**
 * Nest constructs the guards of a class whether or not our module is imported, and runs them
 * whatever became of the handler's function. So this one notices when the real guard cannot run.
 */
export function addTripwire(type: Type): void {
  if (enhancersOf('guard', type).some((guard) => tripwires.has(guard as object))) return;

  @Injectable()
  class AuthzTripwire implements CanActivate {
    private readonly handlers: HandlerIndex;

    constructor(@Optional() @Inject(HandlerIndex) handlers?: unknown) {
      // An automatic mock is no better than nothing.
      if (!(handlers instanceof HandlerIndex)) throw moduleMissing(type);
      handlers.refuseLazyModules();
      this.handlers = handlers;
    }

    canActivate(context: ExecutionContext): true {
      const handler = this.handlers.identify(context);
      if (this.handlers.isWired || !handler?.isGuarded) return true;
      throw new AuthzConfigError(
        `${handler.name}: Its checks cannot run, because Nest did not construct the providers of AuthzModule. Keep them, and all that forRootAsync() injects, in the default scope.`,
      );
    }
  }

  tripwires.add(AuthzTripwire);
  UseGuards(AuthzTripwire)(type);
}

function moduleMissing(type: Type): AuthzConfigError {
  const places = decoratedMethods(type).map((method) => `${type.name}.${method}`);
  return new AuthzConfigError(
    `${places.join(', ') || type.name}: @Can, @Bind and @AuthorizeResource need AuthzModule. Import AuthzModule.forRoot() in the root module, or AuthzTestingModule.allowAll() from nestjs-authz/testing in a unit test.`,
  );
}
