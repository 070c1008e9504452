import { Inject, Injectable, type Type } from '@nestjs/common';
import { ApplicationConfig, ModulesContainer } from '@nestjs/core';
import type { AuthzOptions } from '../../authz.options.js';
import { isModelClass } from '../../common/model.js';
import type { Fields } from '../../common/objects.js';
import type { Problems } from '../../common/problems.js';
import { AUTHZ_OPTIONS } from '../../common/tokens.js';
import { methodAdmitsGuests } from '../../gate/allow-guests.js';
import { RuleRegistry } from '../../gate/rule-registry.js';
import { keepsGuard } from '../decorators/fail-closed.guard.js';
import { BindDeclaration } from '../handlers/declarations.js';
import { HandlerIndex } from '../handlers/handler-index.js';
import {
  type Handler,
  handlersOf,
  registeredClasses,
  type Registration,
} from '../handlers/handler.js';
import { declaresBind, decoratedMethods, hasClassChecks } from '../handlers/inheritance.js';
import { isNamedInCalls } from '../handlers/nest-metadata.js';
import { originalOf } from '../handlers/wrappers.js';
import { AuthzGuard } from '../runtime/authz.guard.js';
import { GraphqlAudit, lostFieldResolvers, OWN_CLASS_FIX } from '../transports/graphql/audit.js';
import { TRANSPORTS } from '../transports/transports.js';
import { redactionFaults } from './redaction-audit.js';

/** Finds declared checks that Nest would never run, and handlers that `strict` forbids. */
@Injectable()
export class WiringAudit {
  constructor(
    @Inject(ModulesContainer) private readonly modules: ModulesContainer,
    @Inject(HandlerIndex) private readonly handlers: HandlerIndex,
    @Inject(RuleRegistry) private readonly rules: RuleRegistry,
    @Inject(AUTHZ_OPTIONS) private readonly options: AuthzOptions,
    // Early Nest 10 gives an application context none.
    @Inject(ApplicationConfig) private readonly config: ApplicationConfig = new ApplicationConfig(),
  ) {}

  report(problems: Problems): void {
    // A second look: only now are the classes that factories return known.
    for (const [type, registrations] of registeredClasses(this.modules.values())) {
      this.auditClass(type, registrations, problems);
    }
    for (const type of this.classesWithoutHandlers()) this.auditClass(type, [], problems);
    const graphql = new GraphqlAudit(this.modules, this.handlers.all);
    for (const handler of this.handlers.all) {
      const faults = [
        this.replacementFault(handler),
        guestMarkFault(handler),
        mixinFault(handler),
        ...redactionFaults(handler, this.rules, this.config),
        ...(handler.isGuarded ? this.faults(handler, graphql) : []),
      ];
      for (const fault of faults) if (fault) problems.add(handler.name, fault);
      this.auditStrictly(handler, problems);
    }
  }

  /** Middleware, and what a request-scoped factory makes, which only its token tells. */
  private classesWithoutHandlers(): Type<object>[] {
    return [...this.modules.values()]
      .flatMap(({ middlewares, providers }) => [
        ...middlewares.keys(),
        ...[...providers.values()]
          .filter(({ isNotMetatype, isAlias, instance }) => isNotMetatype && !isAlias && !instance)
          .map(({ token }) => token),
      ])
      .filter((token): token is Type<object> => isModelClass(token));
  }

  private auditClass(type: Type<object>, registrations: Registration[], problems: Problems): void {
    let handlers = this.handlers.of(type);
    if (handlers.length === 0) {
      handlers = handlersOf(type, registrations);
      for (const late of handlers) {
        if (late.isGuarded)
          problems.add(
            late.name,
            `Its checks cannot run, because a factory makes its class. ${OWN_CLASS_FIX}`,
          );
        this.auditStrictly(late, problems);
      }
    }
    const routed = new Set(handlers.map(({ method }) => method));
    for (const method of decoratedMethods(type).filter((each) => !routed.has(each))) {
      problems.add(
        `${type.name}.${method}`,
        '@Can, @Bind and @RouteName cannot run here, because this is not a handler. Add a route decorator, above any that replaces the function, or call gate.authorize() in the method.',
      );
    }
    for (const method of lostFieldResolvers(type, routed)) {
      problems.add(
        `${type.name}.${method}`,
        'Its checks cannot run, because it overrides a field resolver without being one. Repeat @ResolveField() on it.',
      );
    }
    if (handlers.length === 0 && hasClassChecks(type)) {
      problems.add(
        type.name,
        'Its class-level checks cannot run, because it has no handlers. Move them to a controller, resolver or gateway, or use Gate.',
      );
    }
  }

  private auditStrictly(
    { name, checks, isSkipped, checksInHandler }: Handler,
    problems: Problems,
  ): void {
    if (this.options.strict && checks.length === 0 && !isSkipped && !checksInHandler) {
      problems.add(
        name,
        "It has no check, and 'strict' is on. Add @Can(), or @SkipAuthz() if it is open on purpose. If it checks through Gate, add @ChecksInHandler().",
      );
    }
  }

  private replacementFault(handler: Handler): string | undefined {
    const { method, callback, registrations, transport } = handler;
    if (TRANSPORTS[transport].isGuardedAtSetUp) return undefined;
    for (const { wrapper } of registrations) {
      const instance = wrapper.instance as Fields | undefined;
      if (!instance || !Object.hasOwn(instance, method)) continue;
      const standIn = instance[method] as object;
      if (originalOf(standIn) === callback) continue;
      if (handler.isGuarded) {
        return 'Its checks cannot run, because the instance replaces the method, and Nest then skips its guards. Do not bind or reassign it.';
      }
      this.handlers.addStandIn(handler, standIn);
    }
    return undefined;
  }

  private *faults(handler: Handler, graphql: GraphqlAudit): Generator<string> {
    const { type, callback, transport, parameters } = handler;
    if (!keepsGuard(handler, callback) || !knowsGuard(handler)) {
      yield 'Its checks would not run last, because something changed its guards during start-up. Attach guards with @UseGuards or APP_GUARD.';
    }
    if (
      this.handlers
        .of(type)
        .some((other) => other.callback === callback && other.method !== handler.method)
    ) {
      yield 'Its checks cannot run, because another handler is the very same function. Give each its own.';
    }
    if (transport === 'graphql') yield* graphql.faults(handler);
    const { noDefaultUser } = TRANSPORTS[transport];
    if (noDefaultUser && !this.options.user && !this.rules.fixed) yield noDefaultUser;
    for (const { index, data } of parameters) {
      if (
        data instanceof BindDeclaration &&
        parameters.some((other) => other.index === index && other.data !== data)
      ) {
        yield `Parameter ${index + 1} has @Bind and another decorator, which would overwrite each other. Give each its own parameter.`;
      }
    }
  }
}

/** Nest silently skips a guard class that the handler's module does not hold. */
function knowsGuard({ transport, registrations }: Handler): boolean {
  return (
    TRANSPORTS[transport].isGuardedAtSetUp ||
    registrations.every(
      ({ module }) => module.injectables.get(AuthzGuard)?.instance instanceof AuthzGuard,
    )
  );
}

function mixinFault({ type, method, binds, isGuarded }: Handler): string | undefined {
  const fix = "Extend the mixin's class instead.";
  if (isGuarded && !isNamedInCalls(type)) {
    return `Its checks cannot run, because a mixin helper overwrote 'constructor', and Nest takes the class for another. ${fix}`;
  }
  if (binds.length > 0 || !declaresBind(type, method)) return undefined;
  return `@Bind cannot run, because the method was copied from another class without its parameters' decorators. ${fix}`;
}

function guestMarkFault({ type, method }: Handler): string | undefined {
  if (!methodAdmitsGuests(type.prototype as object, method)) return undefined;
  return "@AllowGuests() has no effect on a handler. Put it on the policy's method, or use @SkipAuthz().";
}
