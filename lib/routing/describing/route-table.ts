import { type INestApplicationContext, Inject, Injectable } from '@nestjs/common';
import { isEnum } from '../../binding/model-conventions.js';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { ROUTE_TABLE } from '../../common/tokens.js';
import { HandlerIndex } from '../handlers/handler-index.js';
import type { Handler } from '../handlers/handler.js';
import { PlanRegistry } from '../planning/plan-registry.js';
import type { Argument, Check, PlannedBinding, Variant } from '../planning/plan.js';

/** One route, with what it binds and checks. */
export interface RouteInfo {
  transport: 'http' | 'graphql' | 'ws' | 'rpc';
  /** `GET`; `Query`, `Mutation`, `Subscription`, `Field` or `Reference`; `message` or `event`. */
  method: string;
  /** The full path, the GraphQL field, or the message pattern. */
  path: string;
  /** `KeyboardsController.show` */
  handler: string;
  /** From `@RouteName`. */
  name?: string;
  bindings: {
    /** The key's name. */
    param: string;
    /** Where the key is, if not in the path, the arguments or the message. */
    source?: 'body' | 'query' | 'header';
    as?: string;
    /** A class or token's name. */
    model?: string;
    field?: string;
    /** The parent's `as`, or else its `param`. */
    parent?: string;
    list?: true;
    optional?: true;
  }[];
  /** `conditional`: the rule is `@Conditional()`. `optional`: skipped if its subject is absent. */
  checks: {
    ability: string;
    args: string[];
    conditional?: true;
    optional?: true;
    /** Set by `@CanWrite`. */
    writes?: true;
  }[];
  /** From `@Redact`. */
  redacts?: { model: string; at?: string }[];
  /** Set by `@ChecksInHandler()`, which counts as a check. */
  checksInHandler?: true;
  /** `skipped`: no check, on purpose. A route whose checks are all optional is not `checked`. */
  status: 'checked' | 'skipped' | 'unchecked';
}

@Injectable()
export class RouteTable {
  constructor(
    @Inject(HandlerIndex) private readonly handlers: HandlerIndex,
    @Inject(PlanRegistry) private readonly plans: PlanRegistry,
  ) {}

  list(): RouteInfo[] {
    return this.handlers.all.flatMap((handler) =>
      this.plans
        .of(handler)
        .variants.flatMap((variant) =>
          variant.paths.map((path) => describe(handler, variant, path)),
        ),
    );
  }
}

/** Every route of an initialised application, with its bindings and checks. */
export function listRoutes(app: Pick<INestApplicationContext, 'get'>): RouteInfo[] {
  let table: RouteTable;
  try {
    table = app.get<unknown, RouteTable>(ROUTE_TABLE, { strict: false });
  } catch (cause) {
    throw new AuthzConfigError(
      'listRoutes() found no AuthzModule. Import AuthzModule.forRoot() in the root module.',
      { cause },
    );
  }
  return table.list();
}

function describe(
  { transport, verb, name, routeNames, isSkipped, checksInHandler, redactions }: Handler,
  { bindings, checks }: Variant,
  path: string,
): RouteInfo {
  const withoutChecks = isSkipped ? 'skipped' : 'unchecked';
  return {
    transport,
    method: verb,
    path,
    handler: name,
    ...(routeNames.length > 0 && { name: routeNames[0] }),
    bindings: bindings.map(describeBinding),
    checks: checks.map(describeCheck),
    ...(redactions.length > 0 && {
      redacts: redactions.map(({ model, options }) => ({ model: model.name, ...options })),
    }),
    ...(checksInHandler && { checksInHandler }),
    status:
      checksInHandler || checks.some(({ optionalSubject }) => !optionalSubject)
        ? 'checked'
        : withoutChecks,
  };
}

function describeBinding({
  key,
  binding,
  parent,
  max,
}: PlannedBinding): RouteInfo['bindings'][number] {
  const { model, target, field, options } = binding.parts;
  return {
    param: key.name,
    ...(key.source && { source: key.source }),
    ...(options.as && { as: options.as }),
    ...(model && { model: model.name }),
    ...(!isEnum(target) && { field }),
    ...(parent && { parent: nameOf(parent) }),
    ...(max !== undefined && { list: true }),
    ...(options.optional && { optional: true }),
  };
}

function nameOf({ key, binding }: PlannedBinding): string {
  return binding.parts.options.as ?? key.name;
}

function describeCheck(check: Check): RouteInfo['checks'][number] {
  return {
    ability: check.ability,
    args: check.args.map(describeArgument),
    ...(check.isConditional && { conditional: true }),
    ...(check.writesBody && { writes: true }),
    ...(check.optionalSubject && { optional: true }),
  };
}

function describeArgument(arg: Argument): string {
  if (arg.kind === 'model') return arg.model.name;
  if (arg.kind === 'computed') return '(function)';
  return arg.kind === 'record' ? nameOf(arg.planned) : arg.key.name;
}
