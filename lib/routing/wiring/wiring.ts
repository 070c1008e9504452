import { Inject, Injectable, type OnApplicationBootstrap, type Type } from '@nestjs/common';
import { Evaluator } from '../../gate/evaluator.js';
import { Problems } from '../../problems.js';
import { BindDeclaration } from '../decorators/declarations.js';
import { describeForOpenApi } from '../describing/openapi.js';
import { type EnhancerKind, eraseParameterTypes, putEnhancerLast } from '../nest-metadata.js';
import { PlanBook } from '../planning/plan-book.js';
import { AuthzGuard } from '../runtime/authz.guard.js';
import { AuthzInterceptor } from '../runtime/authz.interceptor.js';
import { Dispatcher } from '../runtime/dispatcher.js';
import { HandlerIndex } from './handler-index.js';
import type { Handler } from './handler.js';
import { guardSubscriptionEvents } from './subscription-events.js';
import { WiringAudit } from './wiring-audit.js';
import { markCallbacks } from './wrappers.js';

/** Attaches the guard and the interceptor to the handlers, and refuses to start on any mistake. */
@Injectable()
export class Wiring implements OnApplicationBootstrap {
  // Here, because routes read their enhancers before any lifecycle hook runs.
  constructor(
    @Inject(HandlerIndex) handlers: HandlerIndex,
    @Inject(Dispatcher) dispatcher: Dispatcher,
    @Inject(Evaluator) { isAmbient }: Evaluator,
    @Inject(PlanBook) private readonly plans: PlanBook,
    @Inject(WiringAudit) private readonly audit: WiringAudit,
  ) {
    const guard = new AuthzGuard(dispatcher);
    const interceptor = new AuthzInterceptor(dispatcher);
    for (const handler of handlers.all) {
      for (const callback of markCallbacks(handler)) {
        if (handler.isGuarded) attach(handler, callback, 'guard', guard);
        // Innermost, because a context entered further out can be lost in an upload parser.
        if (isAmbient || handler.transport !== 'http')
          attach(handler, callback, 'interceptor', interceptor);
      }
      if (handler.isGuarded) guardSubscriptionEvents(handler);
      const bound = handler.parameters.filter(({ data }) => data instanceof BindDeclaration);
      if (bound.length > 0) {
        eraseParameterTypes(
          handler.type.prototype as object,
          handler.method,
          bound.map(({ index }) => index),
        );
      }
    }
    handlers.isWired = true;
    describeForOpenApi(handlers.all, plans);
  }

  // Not earlier, so that gates defined in onModuleInit count.
  onApplicationBootstrap(): void {
    const problems = new Problems();
    this.audit.report(problems);
    this.plans.settle(problems);
  }
}

// The function is shared by every application, so it names a class, which each resolves itself.
function attach(
  { registrations }: Handler,
  callback: object,
  kind: EnhancerKind,
  enhancer: object,
): void {
  const type = enhancer.constructor as Type;
  putEnhancerLast(kind, type, callback);
  for (const { module } of registrations) {
    // Nest silently skips an enhancer class that the module does not know.
    if (!module.injectables.has(type))
      module.addInjectable({ provide: type, useValue: enhancer }, kind);
  }
}
