// Everything that relies on the metadata keys of Nest and its packages. The keys of optional
// packages are spelt out, so that those packages stay unloaded.
import { HttpStatus, RequestMethod, type Type } from '@nestjs/common';
import {
  EXCEPTION_FILTERS_METADATA,
  GUARDS_METADATA,
  HOST_METADATA,
  HTTP_CODE_METADATA,
  INTERCEPTORS_METADATA,
  METHOD_METADATA,
  MODULE_PATH,
  PARAMTYPES_METADATA,
  PATH_METADATA,
  PIPES_METADATA,
  ROUTE_ARGS_METADATA,
  VERSION_METADATA,
} from '@nestjs/common/constants.js';
import type { ApplicationConfig } from '@nestjs/core';
import { ContextUtils } from '@nestjs/core/helpers/context-utils.js';
import { RoutePathFactory } from '@nestjs/core/router/route-path-factory.js';
import { type Fields, prototypeChain } from '../../common/objects.js';

/** How calls reach a handler, as `ExecutionContext.getType()` names it. */
export type TransportName = 'http' | 'graphql' | 'ws' | 'rpc';

/** One way in which Nest exposes a method. */
export interface Endpoint {
  readonly transport: TransportName;
  /** `GET`, `Query`, `Field`, `Reference`, `message` or `event`. */
  readonly verb: string;
  /** The field, message or pattern. Empty on HTTP, where paths depend on the application. */
  readonly address: string;
  /** A microservice handler's patterns, as they were written. */
  readonly patterns?: readonly unknown[];
}

/** A parameter decorator on a handler. */
export interface DecoratedParameter {
  readonly index: number;
  readonly data: unknown;
  /** Whether it is `@Args`, `@MessageBody`, `@Payload` or `@Body`. */
  readonly readsPayload: boolean;
  /** On HTTP, whether it is `@Param`, `@HostParam` or `@Req`. */
  readonly readsPath: boolean;
}

/** A GraphQL argument, or a field of an input type. `name` is that of its property. */
export interface InputField {
  readonly name: string;
  readonly schemaName: string;
  readonly typeFn?: () => unknown;
}

export const GRAPHQL_OPTIONS = 'GqlModuleOptions';
export const GRAPHQL_SCHEMA_HOST = 'GraphQLSchemaHost';
export const GRAPHQL_TYPE_STORAGE = 'TypeDefinitionsStorage';
// The semicolon is part of the key.
export const SUBSCRIPTION_OPTIONS = 'graphql:subscription_options;';
export const OPENAPI_KEYS = {
  parameters: 'swagger/apiParameters',
  responses: 'swagger/apiResponse',
};

/** Otherwise Nest takes an instance's `constructor` for its class, whatever a mixin put there. */
export const NEST_TRACKS_CLASSES = 'getParamsHost' in ContextUtils.prototype;

const ENHANCER_KEYS = {
  guard: GUARDS_METADATA,
  interceptor: INTERCEPTORS_METADATA,
  pipe: PIPES_METADATA,
  filter: EXCEPTION_FILTERS_METADATA,
};
const GRAPHQL_ROOTS = ['Query', 'Mutation', 'Subscription'];
const PAYLOAD_PREFIX = '3:';
const PATH_PREFIX = /^(?:0|5|10):/;
const RPC_EVENT_HANDLER = 2;

export type EnhancerKind = keyof typeof ENHANCER_KEYS;

function read<T>(key: string, target: object): T | undefined {
  return Reflect.getMetadata(key, target) as T | undefined;
}

export function enhancersOf(kind: EnhancerKind, target: object): readonly unknown[] {
  return read(ENHANCER_KEYS[kind], target) ?? [];
}

export function setEnhancers(
  kind: EnhancerKind,
  enhancers: readonly unknown[],
  target: object,
): void {
  Reflect.defineMetadata(ENHANCER_KEYS[kind], enhancers, target);
}

export function putEnhancerLast(kind: EnhancerKind, enhancer: Type, target: object): void {
  const others = enhancersOf(kind, target).filter((each) => each !== enhancer);
  setEnhancers(kind, [...others, enhancer], target);
}

/** Keeps GraphQL from taking a method for a field, as it does all of a `@Resolver('Query')`. */
export function hideFromGraphql(method: object): void {
  Reflect.defineMetadata('graphql:resolver_type', 'None', method);
}

/** The class that member decorators wrote to: `type`, unless that is a proxy or has a mixin. */
function declaringClass(type: Type, method: string): Type {
  const prototype = type.prototype as Fields;
  const declaring = prototype.constructor as Type;
  return (declaring.prototype as Fields)[method] === prototype[method] ? declaring : type;
}

export function controllerEndpoints(handler: object): Endpoint[] {
  const endpoints: Endpoint[] = [];
  if (read(PATH_METADATA, handler) !== undefined) {
    endpoints.push({
      transport: 'http',
      verb: RequestMethod[requestMethodOf(handler)],
      address: '',
    });
  }
  const kind = read<number>('microservices:handler_type', handler);
  if (kind !== undefined) {
    const patterns = [read('microservices:pattern', handler)].flat();
    endpoints.push({
      transport: 'rpc',
      verb: kind === RPC_EVENT_HANDLER ? 'event' : 'message',
      address: patterns.map(asText).join(', '),
      patterns,
    });
  }
  return endpoints;
}

export function providerEndpoints(type: Type, method: string, handler: object): Endpoint[] {
  const endpoints: Endpoint[] = [];
  if (read('websockets:message_mapping', handler) && read('websockets:is_gateway', type)) {
    endpoints.push({ transport: 'ws', verb: 'message', address: asText(read('message', handler)) });
  }
  const typed = read('graphql:resolver_type', handler) ? handler : declaringClass(type, method);
  const owner = read<string>('graphql:resolver_type', typed);
  const field = read<string>('graphql:resolver_name', handler) ?? method;
  // An object type may be named like a root type: a billing `Subscription`, say.
  const root = read('graphql:resolver_type_reference', typed) ? undefined : owner;
  const verb = graphqlVerb(root, field, handler);
  // Nest runs no enhancers for __resolveType, which only names a type.
  if (verb && method !== '__resolveType') {
    endpoints.push({
      transport: 'graphql',
      verb,
      address: verb === owner ? field : `${owner}.${field}`,
    });
  }
  return endpoints;
}

function graphqlVerb(root: string | undefined, field: string, handler: object): string | undefined {
  if (read('graphql:resolve_reference', handler)) return 'Reference';
  if (read('graphql:resolve_property', handler))
    return field === '__resolveReference' ? 'Reference' : 'Field';
  return GRAPHQL_ROOTS.find((name) => name === root);
}

function asText(pattern: unknown): string {
  return typeof pattern === 'string' ? pattern : JSON.stringify(pattern);
}

function requestMethodOf(handler: object): RequestMethod {
  return read(METHOD_METADATA, handler) ?? RequestMethod.GET;
}

export function decoratedParameters(type: Type, method: string): DecoratedParameter[] {
  const entries = (Reflect.getMetadata(ROUTE_ARGS_METADATA, declaringClass(type, method), method) ??
    {}) as Record<string, DecoratedParameter>;
  return Object.entries(entries)
    .map(([key, { index, data }]) => ({
      index,
      data,
      readsPayload: key.startsWith(PAYLOAD_PREFIX),
      readsPath: PATH_PREFIX.test(key),
    }))
    .sort((a, b) => a.index - b.index);
}

/** A resolver's arguments, under a version of Nest that moves them to their properties. */
export function mappedArguments(type: Type, method: string): InputField[] {
  const args = (Reflect.getMetadata('graphql:args_type', type, method) ?? []) as {
    index: number;
    property?: string;
    typeFn?: () => unknown;
  }[];
  return args.flatMap(({ index, property, typeFn }) => {
    const argType = typeFn?.() ?? parameterTypes(type.prototype as object, method)[index];
    return property
      ? { name: property, schemaName: property, typeFn: () => argType }
      : inputFields(argType);
  });
}

/** The fields of an `@ArgsType` or `@InputType`, once the schema is built. */
export function inputFields(type: unknown): InputField[] {
  type Described = () => { target: unknown; properties?: InputField[] }[];
  const { GqlTypeMetadataStorage: storage } = globalThis as {
    GqlTypeMetadataStorage?: Record<'getArgumentsMetadata' | 'getInputTypesMetadata', Described>;
  };
  if (!storage || typeof type !== 'function') return [];
  const classes = [...storage.getArgumentsMetadata(), ...storage.getInputTypesMetadata()];
  const fields = prototypeChain(type).flatMap(
    (each) => classes.find(({ target }) => target === each)?.properties ?? [],
  );
  // A subclass's field takes the place of one that has either of its names.
  return fields.filter(
    (field) =>
      field ===
      fields.find(({ name, schemaName }) => name === field.name || schemaName === field.schemaName),
  );
}

/** Empty if the compiler emits no decorator metadata. */
export function parameterTypes(prototype: object, method: string): readonly unknown[] {
  return (
    (Reflect.getMetadata(PARAMTYPES_METADATA, prototype, method) as unknown[] | undefined) ?? []
  );
}

/** Shows pipes another type for some parameters. Nest asks for it when it sets the handler up. */
export function replaceParameterTypes(
  type: Type,
  method: string,
  indexes: readonly number[],
  replacement: () => unknown,
): void {
  const prototype = type.prototype as object;
  const types = [...parameterTypes(prototype, method)];
  if (types.length === 0) return;
  // GraphQL needs the type behind @Args, and would fail before the start-up report names the clash.
  const args = decoratedParameters(type, method).filter(({ readsPayload }) => readsPayload);
  for (const index of indexes.filter((each) => !args.some((arg) => arg.index === each))) {
    Object.defineProperty(types, index, { get: replacement, enumerable: true });
  }
  Reflect.defineMetadata(PARAMTYPES_METADATA, types, prototype, method);
}

export function hostsOf(controller: Type): (string | RegExp)[] {
  return [read<string | RegExp>(HOST_METADATA, controller) ?? []].flat();
}

/** The paths that Nest serves a handler at, with every prefix and URI version. */
export function fullPaths(
  config: ApplicationConfig,
  applicationId: string,
  [module, controller, handler]: [module: Type, controller: Type, handler: object],
): string[] {
  const versioningOptions = config.getVersioning();
  const factory = new RoutePathFactory(config);
  const pathsOf = (target: object): string[] => [read<string>(PATH_METADATA, target) ?? '/'].flat();
  const shared: Parameters<RoutePathFactory['create']>[0] = {
    globalPrefix: config.getGlobalPrefix(),
    modulePath:
      read<string>(MODULE_PATH + applicationId, module) ?? read<string>(MODULE_PATH, module),
    controllerVersion:
      read<string>(VERSION_METADATA, controller) ?? versioningOptions?.defaultVersion,
    methodVersion: read<string>(VERSION_METADATA, handler),
    versioningOptions,
  };
  return pathsOf(controller).flatMap((ctrlPath) =>
    pathsOf(handler).flatMap((methodPath) =>
      factory.create({ ...shared, ctrlPath, methodPath }, requestMethodOf(handler)),
    ),
  );
}

export function successStatus(handler: object): number {
  const isPost = requestMethodOf(handler) === RequestMethod.POST;
  return read(HTTP_CODE_METADATA, handler) ?? (isPost ? HttpStatus.CREATED : HttpStatus.OK);
}

/** Whether Swagger's compiler plugin is about to add this method's success response. */
export function openApiPluginDescribes(controller: Type, method: string): boolean {
  return prototypeChain(controller).some((type) => {
    const { _OPENAPI_METADATA_FACTORY: describe } = type as {
      _OPENAPI_METADATA_FACTORY?: () => Record<string, Fields>;
    };
    return describe?.call(type)[method]?.type !== undefined;
  });
}
