import { Inject, Injectable, type Type } from '@nestjs/common';
import { ModelCatalog } from '../../binding/model-catalog.js';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { spellingHint } from '../../common/spelling.js';
import { RuleRegistry } from '../../gate/rule-registry.js';
import { HandlerIndex } from '../handlers/handler-index.js';
import type { Handler } from '../handlers/handler.js';
import { PlanRegistry } from '../planning/plan-registry.js';
import { UrlTemplate } from './url-template.js';

/** A record or a key for the next parameter. A last plain object holds named values and the query. */
export type UrlValue = string | number | bigint | object;

type MethodOf<Controller> = {
  [Name in keyof Controller & string]: Controller[Name] extends (...args: never[]) => unknown
    ? Name
    : never;
}[keyof Controller & string];

/** Builds root-relative paths from routes and records. Inject it anywhere. */
@Injectable()
export class UrlGenerator {
  private readonly handlers: HandlerIndex;
  private readonly plans: PlanRegistry;
  private readonly catalog: ModelCatalog;
  private readonly rules: RuleRegistry;
  private readonly templates = new WeakMap<object, UrlTemplate>();

  /** @internal */
  constructor(
    @Inject(HandlerIndex) handlers: HandlerIndex,
    @Inject(PlanRegistry) plans: PlanRegistry,
    @Inject(ModelCatalog) catalog: ModelCatalog,
    @Inject(RuleRegistry) rules: RuleRegistry,
  ) {
    this.handlers = handlers;
    this.plans = plans;
    this.catalog = catalog;
    this.rules = rules;
  }

  /** The path of the route that `@RouteName` names. */
  route(name: string, ...values: UrlValue[]): string {
    const { routeNames } = this.plans;
    const handler = routeNames.get(name);
    if (handler) return this.build(handler, values);
    throw new AuthzConfigError(
      `No route is named '${name}'.${spellingHint(name, routeNames.keys()) || ' Add @RouteName() to its handler.'}`,
    );
  }

  /** The path of a controller's handler. */
  action<Controller>(
    controller: Type<Controller>,
    method: MethodOf<Controller>,
    ...values: UrlValue[]
  ): string {
    const routes = this.handlers.of(controller).filter(({ transport }) => transport === 'http');
    const handler = routes.find((route) => route.method === method);
    if (handler) return this.build(handler, values);
    const hint = spellingHint(
      method,
      routes.map((route) => route.method),
    );
    throw new AuthzConfigError(
      `${controller.name}.${method} is not a route.${hint || " List the class in a module's controllers."}`,
    );
  }

  private build(handler: Handler, values: UrlValue[]): string {
    const plan = this.plans.draftOf(handler);
    const template = this.templates.get(plan) ?? new UrlTemplate(plan, this.catalog, this.rules);
    this.templates.set(plan, template);
    return template.fill(values);
  }
}
