import { Inject, Injectable, type OnApplicationBootstrap, type Type } from '@nestjs/common';
import { ApplicationConfig, ModulesContainer } from '@nestjs/core';
import { ExternalContextCreator } from '@nestjs/core/helpers/external-context-creator.js';
import { Problems } from '../../common/problems.js';
import { Evaluator } from '../../gate/evaluator.js';
import { describeForOpenApi } from '../describing/openapi.js';
import { type EnhancerKind, putEnhancerLast } from '../handlers/enhancers.js';
import { HandlerIndex } from '../handlers/handler-index.js';
import type { Handler } from '../handlers/handler.js';
import { markCallbacks } from '../handlers/wrappers.js';
import { PlanRegistry } from '../planning/plan-registry.js';
import { AuthzGuard } from '../runtime/authz.guard.js';
import { AuthzInterceptor } from '../runtime/authz.interceptor.js';
import { Dispatcher } from '../runtime/dispatcher.js';
import { graphqlEndpoints } from '../transports/graphql/endpoints.js';
import { enhanceResolvers } from '../transports/graphql/enhancers.js';
import { sealGuardedFields } from '../transports/graphql/fields.js';
import { guardSubscriptionEvents } from '../transports/graphql/subscription-events.js';
import { shieldBoundParameters } from './bound-parameters.js';
import { callSoleInterceptorDirectly } from './sole-interceptor.js';
import { watchInput } from './watched-input.js';
import { WiringAudit } from './wiring-audit.js';

/** Attaches the guard and the interceptor to the handlers, and refuses to start on any mistake. */
@Injectable()
export class Wiring implements OnApplicationBootstrap {
  // Here, because routes read their enhancers before any lifecycle hook runs.
  constructor(
    @Inject(HandlerIndex) private readonly handlers: HandlerIndex,
    @Inject(Dispatcher) dispatcher: Dispatcher,
    @Inject(Evaluator) { isAmbient }: Evaluator,
    @Inject(PlanRegistry) private readonly plans: PlanRegistry,
    @Inject(WiringAudit) private readonly audit: WiringAudit,
    @Inject(ModulesContainer) private readonly modules: ModulesContainer,
    @Inject(ExternalContextCreator) contextCreator: ExternalContextCreator,
    // Early Nest 10 gives an application context none.
    @Inject(ApplicationConfig) config: ApplicationConfig = new ApplicationConfig(),
  ) {
    const guard = new AuthzGuard(dispatcher);
    const interceptor = new AuthzInterceptor(dispatcher);
    for (const handler of handlers.all) {
      const { transport, isGuarded } = handler;
      const callbacks = markCallbacks(handler);
      shieldBoundParameters(handler, config);
      const needsInterceptor = watchInput(handler) || handler.redactions.length > 0;
      if (transport === 'graphql') {
        if (isGuarded) guardSubscriptionEvents(handler);
        continue;
      }
      for (const callback of callbacks) {
        if (isGuarded) attach(handler, callback, 'guard', guard);
        // Innermost, because a context entered further out can be lost in an upload parser.
        if (isAmbient || needsInterceptor || transport !== 'http')
          attach(handler, callback, 'interceptor', interceptor);
      }
      handlers.wired.add(handler);
    }
    callSoleInterceptorDirectly();
    enhanceResolvers(contextCreator, handlers, { guard, interceptor });
    describeForOpenApi(handlers.all, plans);
  }

  // Not earlier, so that gates defined in onModuleInit count.
  onApplicationBootstrap(): void {
    const problems = new Problems();
    this.audit.report(problems);
    this.plans.settle(problems);
    for (const endpoint of graphqlEndpoints(this.modules))
      sealGuardedFields(endpoint, this.handlers.all);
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
