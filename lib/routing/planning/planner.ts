import type { ApplicationConfig, ModulesContainer } from '@nestjs/core';
import { AuthzConfigError } from '../../authz-config.error.js';
import type { BindingCompiler } from '../../binding/binding-compiler.js';
import { resolvesChildren, staticResolver } from '../../binding/model-conventions.js';
import type { RuleBook } from '../../gate/rule-book.js';
import { isModel, isModelClass, type Model, parameterNamesFor } from '../../model.js';
import { append } from '../../objects.js';
import type { Problems } from '../../problems.js';
import { fullPaths, hostsOf, parameterTypes } from '../nest-metadata.js';
import { graphqlEndpoints } from '../wiring/graphql-endpoints.js';
import type { Handler } from '../wiring/handler.js';
import { CheckPlanner } from './checks.js';
import { type Attempt, claimKeys } from './claims.js';
import { type KeySpace, pathKeys, payloadKeys } from './keys.js';
import type { Kinship } from './parents.js';
import type { Check, Plan, Slot, Step, Variant } from './plan.js';
import { compileSlots } from './slots.js';

interface Route {
  readonly path: string;
  readonly host: string | RegExp | undefined;
  readonly space: KeySpace;
}

/** Works out what each handler loads and checks, from the application as it stands now. */
export class Planner {
  private readonly isCodeFirst: boolean;
  /** The application's models, by the parameters that are named after them. */
  private readonly namesakes = new Map<string, Model[]>();

  constructor(
    private readonly modules: ModulesContainer,
    private readonly config: ApplicationConfig,
    private readonly rules: RuleBook,
    private readonly compiler: BindingCompiler,
    handlers: readonly Handler[],
  ) {
    const endpoints = graphqlEndpoints(modules);
    this.isCodeFirst = endpoints.length > 0 && endpoints.every(({ isCodeFirst }) => isCodeFirst);
    const bound = handlers.flatMap(({ binds }) => binds.map(({ target }) => target));
    const models = new Set([
      ...rules.policies.models,
      ...compiler.catalog.modelsWithBinders,
      ...bound.filter(isModel),
    ]);
    for (const model of models) {
      for (const name of parameterNamesFor(model.name)) append(this.namesakes, name, model);
    }
  }

  plan(handler: Handler, problems: Problems): Plan {
    const attempt: Attempt = (step) => problems.attempt(handler.name, step);
    if (handler.transport !== 'http') {
      const space = payloadKeys(handler, this.isCodeFirst);
      return { handler, variants: [this.variant(handler, handler.address, space, attempt)] };
    }

    const variants = this.routesByParameters(handler).map(([first, ...twins]) => {
      const optional = twins.flatMap(({ space }) =>
        space.declared.filter(({ isOptional }) => isOptional).map(({ name }) => name),
      );
      const space =
        optional.length > 0 ? pathKeys(first!.path, first!.host, optional) : first!.space;
      const variant = this.variant(handler, first!.path, space, attempt);
      for (const twin of twins) attempt(() => addPath(handler, variant, twin.path, twin.space));
      attempt(() => this.assertNoForeignBind(handler, space));
      return variant;
    });
    return { handler, variants };
  }

  /** A request tells only which parameters it has, so paths that have the same share a variant. */
  private routesByParameters(handler: Handler): Route[][] {
    const groups = new Map<string, Route[]>();
    const hosts = hostsOf(handler.type);
    for (const path of this.pathsOf(handler)) {
      for (const host of hosts.length > 0 ? hosts : [undefined]) {
        const space = pathKeys(path, host);
        const names = space.declared.map(({ name }) => name);
        append(groups, names.sort().join('/'), { path, host, space });
      }
    }
    return [...groups.values()];
  }

  private pathsOf({ type, callback, registrations }: Handler): Set<string> {
    const { config, modules } = this;
    return new Set(
      registrations.flatMap(({ module }) =>
        fullPaths(config, modules.applicationId, [module.metatype, type, callback]),
      ),
    );
  }

  private variant(handler: Handler, path: string, space: KeySpace, attempt: Attempt): Variant {
    const claims = handler.isGuarded ? claimKeys(handler, space, this.compiler, attempt) : [];
    const slots = compileSlots(claims, space, this.compiler, this.kinship, attempt);
    const checks = new CheckPlanner(this.rules, space, claims, slots).plan(handler, attempt);
    return {
      paths: [path],
      keys: space.isPath ? space.declared : [],
      slots: [...slots.values()],
      checks,
      steps: inOrder(checks, slots.values()),
      slotsOfBinds: new Map([...slots].flatMap(([{ bind }, slot]) => (bind ? [[bind, slot]] : []))),
    };
  }

  private readonly kinship: Kinship = {
    namesParent: (param) => this.namesakes.get(param)?.some(resolvesChildren) ?? false,
    namesRelative: (param, { target, key }) => {
      // Only its name tells what a function binds.
      const children = isModel(target) ? [target] : (this.namesakes.get(key.name) ?? []);
      return children
        .flatMap((child) => this.compiler.catalog.source(child)?.relatedNames ?? [])
        .some((name) => parameterNamesFor(name).includes(param));
    },
  };

  // Nest's own `Bind` leaves no trace but a parameter that nothing fills.
  private assertNoForeignBind({ type, method, parameters }: Handler, space: KeySpace): void {
    parameterTypes(type.prototype as object, method).forEach((model, position) => {
      if (!isModelClass(model) || parameters.some(({ index }) => index === position)) return;
      if (!space.inferred(parameterNamesFor(model.name)) || !this.isKnown(model)) return;
      throw new AuthzConfigError(
        `Nothing fills parameter ${position + 1}, a ${model.name}. Add @Bind(${model.name}), and import Bind from nestjs-authz, not @nestjs/common.`,
      );
    });
  }

  private isKnown(model: Model): boolean {
    const { catalog } = this.compiler;
    return Boolean(
      this.rules.policies.forModel(model) ??
      staticResolver(model) ??
      catalog.binder(model) ??
      catalog.source(model),
    );
  }
}

/** Each record loads once: after its parent, and just before the first check that needs it. */
function inOrder(checks: readonly Check[], slots: Iterable<Slot>): Step[] {
  const lineage = (slot: Slot): Slot[] => [...(slot.parent ? lineage(slot.parent) : []), slot];
  const needs = ({ args }: Check): Slot[] =>
    args.flatMap((arg) => (arg.kind === 'record' ? lineage(arg.slot) : []));
  return [...new Set([...checks.flatMap((check) => [...needs(check), check]), ...slots])];
}

function addPath(handler: Handler, variant: Variant, path: string, { declared }: KeySpace): void {
  if (!variant.paths.includes(path)) variant.paths.push(path);
  if (
    !handler.isGuarded ||
    declared.every(({ name }, position) => variant.keys[position]!.name === name)
  )
    return;
  throw new AuthzConfigError(
    `The paths ${variant.paths[0]} and ${path} have the same parameters in another order, so their parents differ. Give each its own handler.`,
  );
}
