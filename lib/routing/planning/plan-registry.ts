import { Inject, Injectable } from '@nestjs/common';
import { ApplicationConfig, HttpAdapterHost, ModulesContainer } from '@nestjs/core';
import type { AuthzOptions } from '../../authz.options.js';
import { BindingCompiler } from '../../binding/binding-compiler.js';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { Problems } from '../../common/problems.js';
import { AUTHZ_OPTIONS } from '../../common/tokens.js';
import { RuleRegistry } from '../../gate/rule-registry.js';
import { HandlerIndex } from '../handlers/handler-index.js';
import type { Handler } from '../handlers/handler.js';
import { ParameterError, unboundParameterOf } from './parameter.error.js';
import type { Plan } from './plan.js';
import { Planner } from './planner.js';
import { UnboundParameters } from './unbound-parameters.js';

/** Holds each handler's plan, once the whole application has been found free of mistakes. */
@Injectable()
export class PlanRegistry {
  private settled: Map<Handler, Plan> | undefined;
  /** The mistakes of routes that are not served, and whose prefix is unknown. */
  private unserved = new Map<Handler, Problems>();
  private drafter: Planner | undefined;
  private readonly named = new Map<string, Handler>();

  constructor(
    @Inject(ModulesContainer) private readonly modules: ModulesContainer,
    // Early Nest 10 gives an application context none.
    @Inject(ApplicationConfig) private readonly config: ApplicationConfig = new ApplicationConfig(),
    @Inject(RuleRegistry) private readonly rules: RuleRegistry,
    @Inject(BindingCompiler) private readonly compiler: BindingCompiler,
    @Inject(HandlerIndex) private readonly handlers: HandlerIndex,
    @Inject(HttpAdapterHost) private readonly http: HttpAdapterHost,
    @Inject(AUTHZ_OPTIONS) private readonly options: AuthzOptions,
  ) {
    for (const handler of handlers.all) {
      if (handler.transport === 'http')
        for (const name of handler.routeNames) this.named.set(name, handler);
    }
  }

  get routeNames(): ReadonlyMap<string, Handler> {
    return this.named;
  }

  /** Plans every handler, and throws the start-up report if `problems` is not empty after that. */
  settle(problems: Problems): void {
    this.rules.report(problems);
    this.compiler.catalog.report(problems);
    const planner = this.newPlanner();
    this.unserved = new Map();
    const unbound = new UnboundParameters();
    const plans = new Map(
      this.handlers.all.map((handler) => [handler, this.plan(planner, handler, problems, unbound)]),
    );
    unbound.report(problems);
    if (this.options.strict)
      for (const plan of plans.values()) reportOptionalChecks(plan, problems);
    this.reportRouteNames(problems);
    problems.throwIfAny();
    this.settled = plans;
  }

  of(handler: Handler): Plan {
    this.unserved.get(handler)?.throwIfAny();
    const plan = this.settled?.get(handler);
    if (plan) return plan;
    throw new AuthzConfigError(
      `${handler.name} has no plan yet, because the application has not finished starting. Await app.init() first.`,
    );
  }

  /** For describing a route, never for guarding it: before the start, mistakes are left out. */
  draftOf(handler: Handler): Plan {
    return (
      this.settled?.get(handler) ??
      (this.drafter ??= this.newPlanner()).plan(handler, (step) =>
        new Problems().attempt(handler.name, step),
      )
    );
  }

  private plan(
    planner: Planner,
    handler: Handler,
    problems: Problems,
    unbound: UnboundParameters,
  ): Plan {
    const errors: AuthzConfigError[] = [];
    const plan = planner.plan(handler, (step) => {
      try {
        return step();
      } catch (error) {
        if (!(error instanceof AuthzConfigError)) throw error;
        errors.push(error);
        return undefined;
      }
    });
    // A worker or a microservice serves no routes, and lacks the prefix that main.ts sets.
    const mayLackPrefix = handler.transport === 'http' && !this.http.httpAdapter;
    if (mayLackPrefix && errors.some((error) => error instanceof ParameterError))
      this.unserved.set(handler, new Problems());
    const own = this.unserved.get(handler);
    for (const error of errors) {
      const param = own ? undefined : unboundParameterOf(error);
      if (param) unbound.add(param, handler.name, error.message);
      else (own ?? problems).add(handler.name, error.message);
    }
    return plan;
  }

  private newPlanner(): Planner {
    return new Planner(this.modules, this.config, this.rules, this.compiler, this.handlers.all);
  }

  private reportRouteNames(problems: Problems): void {
    for (const handler of this.handlers.all) {
      for (const name of handler.routeNames) {
        const owner = this.named.get(name);
        if (owner?.name === handler.name && owner.type === handler.type) continue;
        problems.add(
          handler.name,
          owner && handler.transport === 'http'
            ? `The route name '${name}' is also that of ${owner.name}. Rename one.`
            : '@RouteName cannot run here, because only HTTP routes have URLs. Remove it.',
        );
      }
    }
  }
}

/** A client could leave out the keys, and so have no check made. */
function reportOptionalChecks({ handler, variants }: Plan, problems: Problems): void {
  const isOpen = variants.some(
    ({ checks }) => checks.length > 0 && checks.every(({ optionalSubject }) => optionalSubject),
  );
  if (!isOpen || handler.isSkipped || handler.checksInHandler) return;
  problems.add(
    handler.name,
    "Its only checks are on optional records, and 'strict' is on. Add a @Can() that always runs, or @SkipAuthz() if it is open on purpose.",
  );
}
