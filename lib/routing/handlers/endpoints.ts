import { RequestMethod, type Type } from '@nestjs/common';
import { METHOD_METADATA, PATH_METADATA } from '@nestjs/common/constants.js';
import { declaringClass, metadata } from './nest-metadata.js';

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

const GRAPHQL_ROOTS = ['Query', 'Mutation', 'Subscription'];
const RPC_EVENT_HANDLER = 2;

export function controllerEndpoints(handler: object): Endpoint[] {
  const endpoints: Endpoint[] = [];
  if (metadata(PATH_METADATA, handler) !== undefined) {
    endpoints.push({
      transport: 'http',
      verb: RequestMethod[requestMethodOf(handler)],
      address: '',
    });
  }
  const kind = metadata<number>('microservices:handler_type', handler);
  if (kind !== undefined) {
    const patterns = [metadata('microservices:pattern', handler)].flat();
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
  if (metadata('websockets:message_mapping', handler) && metadata('websockets:is_gateway', type)) {
    endpoints.push({
      transport: 'ws',
      verb: 'message',
      address: asText(metadata('message', handler)),
    });
  }
  const typed = metadata('graphql:resolver_type', handler) ? handler : declaringClass(type, method);
  const owner = metadata<string>('graphql:resolver_type', typed);
  const field = metadata<string>('graphql:resolver_name', handler) ?? method;
  // An object type may be named like a root type: a billing `Subscription`, say.
  const root = metadata('graphql:resolver_type_reference', typed) ? undefined : owner;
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
  if (metadata('graphql:resolve_reference', handler)) return 'Reference';
  if (metadata('graphql:resolve_property', handler))
    return field === '__resolveReference' ? 'Reference' : 'Field';
  return GRAPHQL_ROOTS.find((name) => name === root);
}

function asText(pattern: unknown): string {
  return typeof pattern === 'string' ? pattern : JSON.stringify(pattern);
}

export function requestMethodOf(handler: object): RequestMethod {
  return metadata(METHOD_METADATA, handler) ?? RequestMethod.GET;
}

/** Keeps GraphQL from taking a method for a field, as it does all of a `@Resolver('Query')`. */
export function hideFromGraphql(method: object): void {
  Reflect.defineMetadata('graphql:resolver_type', 'None', method);
}
