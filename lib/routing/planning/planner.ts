import type { ApplicationConfig, ModulesContainer } from '@nestjs/core';
import type { BindingCompiler } from '../../binding/binding-compiler.js';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { isModel, isModelClass, parameterNamesFor } from '../../common/model.js';
import { append } from '../../common/objects.js';
import type { RuleRegistry } from '../../gate/rule-registry.js';
import type { Handler } from '../handlers/handler.js';
import { parameterTypes } from '../handlers/parameters.js';
import { graphqlEndpoints } from '../transports/graphql/endpoints.js';
import { pathKeys } from '../transports/http/path-keys.js';
import { fullPaths, hostsOf } from '../transports/http/routes.js';
import type { KeySpace } from '../transports/key.js';
import { payloadKeys } from '../transports/payload-keys.js';
import { CheckPlanner } from './check-planner.js';
import { keyedBindings } from './keyed-bindings.js';
import { Kinship } from './kinship.js';
import { isKnownModel } from './known-models.js';
import { assertIdIsOwn, assertNoRivalId } from './mistaken-ids.js';
import type { Attempt, Check, Plan, PlannedBinding, Step, Variant } from './plan.js';
import { plannedBindings } from './planned-bindings.js';
import { assertKeyIsNotMistaken } from './raw-keys.js';

interface Route {
  readonly path: string;
  readonly host: string | RegExp | undefined;
  readonly space: KeySpace;
}

/** Works out what each handler loads and checks, from the application as it stands now. */
export class Planner {
  private readonly isCodeFirst: boolean;
  private readonly kinship: Kinship;

  constructor(
    private readonly modules: ModulesContainer,
    private readonly config: ApplicationConfig,
    private readonly rules: RuleRegistry,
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
    this.kinship = new Kinship([...models], compiler.catalog);
  }

  plan(handler: Handler, attempt: Attempt): Plan {
    if (handler.transport !== 'http') {
      const space = payloadKeys(handler, this.isCodeFirst);
      return { handler, variants: [this.variant(handler, handler.address, space, attempt)] };
    }

    const paths = [...this.pathsOf(handler)];
    const variants = routesByParameters(handler, paths).map(([first, ...twins]) => {
      const optional = twins.flatMap(({ space }) =>
        space.declared.filter(({ isOptional }) => isOptional).map(({ name }) => name),
      );
      const space =
        optional.length > 0 ? pathKeys(first!.path, first!.host, paths, optional) : first!.space;
      const variant = this.variant(handler, first!.path, space, attempt);
      for (const twin of twins) {
        attempt(() => addPath(handler, variant, twin.path, twin.space));
        // Other segments may give the same parameters another meaning, and show a mistake.
        if (segmentsOf(twin.space) !== segmentsOf(space))
          this.variant(handler, twin.path, twin.space, attempt);
      }
      attempt(() => this.assertNoForeignBind(handler, space));
      return variant;
    });
    return { handler, variants };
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
    const keyed = handler.isGuarded
      ? keyedBindings(handler, space, this.compiler, this.kinship, attempt)
      : [];
    const planned = plannedBindings(keyed, space, this.compiler, this.kinship, attempt);
    for (const [one, compiled] of planned) {
      attempt(() => assertKeyIsNotMistaken(handler, one, compiled));
      attempt(() => assertNoRivalId(one, keyed, handler, space, this.kinship));
      attempt(() => assertIdIsOwn(one, compiled, space));
    }
    const checks = new CheckPlanner(this.rules, space, keyed, planned).plan(handler, attempt);
    return {
      paths: [path],
      keys: space.isPath ? space.declared : [],
      bindings: [...planned.values()],
      exactBindings: [...planned.values()].filter(({ key }) => key.path),
      checks,
      checksBody: checks.some(({ writesBody }) => writesBody),
      steps: inOrder(checks, planned.values()),
      bindingsOfBinds: new Map(
        [...planned].flatMap(([{ bind }, one]) => (bind ? [[bind, one]] : [])),
      ),
    };
  }

  // Nest's own `Bind` leaves no trace but a parameter that nothing fills.
  private assertNoForeignBind({ type, method, parameters }: Handler, space: KeySpace): void {
    parameterTypes(type.prototype as object, method).forEach((model, position) => {
      if (!isModelClass(model) || parameters.some(({ index }) => index === position)) return;
      if (!space.inferred(parameterNamesFor(model.name))) return;
      if (!isKnownModel(model, this.rules, this.compiler.catalog)) return;
      throw new AuthzConfigError(
        `Nothing fills parameter ${position + 1}, a ${model.name}. Add @Bind(${model.name}), and import Bind from nestjs-authz, not @nestjs/common.`,
      );
    });
  }
}

/** A request tells only which parameters it has, so paths that have the same share a variant. */
function routesByParameters(handler: Handler, paths: readonly string[]): Route[][] {
  const groups = new Map<string, Route[]>();
  const hosts = hostsOf(handler.type);
  for (const path of paths) {
    for (const host of hosts.length > 0 ? hosts : [undefined]) {
      const space = pathKeys(path, host, paths);
      const names = space.declared.map(({ name }) => name);
      append(groups, names.sort().join('/'), { path, host, space });
    }
  }
  return [...groups.values()];
}

function segmentsOf({ declared }: KeySpace): string {
  return declared.map(({ segment }) => segment).join('/');
}

/** Each record loads once: after its parent, and just before the first check that needs it. */
function inOrder(checks: readonly Check[], planned: Iterable<PlannedBinding>): Step[] {
  const lineage = (binding: PlannedBinding): PlannedBinding[] => [
    ...(binding.parent ? lineage(binding.parent) : []),
    binding,
  ];
  const needs = ({ args }: Check): PlannedBinding[] =>
    args.flatMap((arg) => (arg.kind === 'record' ? lineage(arg.planned) : []));
  return [...new Set([...checks.flatMap((check) => [...needs(check), check]), ...planned])];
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
