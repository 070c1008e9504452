import type { ExecutionContext } from '@nestjs/common';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import type { Fields } from '../../common/objects.js';
import type { RequestScope } from '../../common/provider-finder.js';
import type { TransportName } from '../handlers/nest-metadata.js';
import type { Handler } from '../handlers/handler.js';
import { patternOf } from './messages/message-pattern.js';

/** Where a transport keeps the parts of a call. */
export interface Transport {
  readonly defaultUser: (context: ExecutionContext) => unknown;
  readonly payload: (context: ExecutionContext) => unknown;
  readonly scope: (context: ExecutionContext, handler: Handler) => RequestScope;
}

const argument = (context: ExecutionContext, index: number): Fields => context.getArgByIndex(index);

// A schema that is executed directly may be given no context.
const graphqlContext = (context: ExecutionContext): Fields => argument(context, 2) ?? {};

const graphqlRequest = (shared: Fields): Fields | undefined =>
  (shared.req ?? shared.request) as Fields | undefined;

/**
 * What the `user` option is shown. Nest takes any call's first argument for the HTTP request, so
 * `switchToHttp().getRequest().user` would read a message's payload, or a field's parent record.
 */
export function contextForUserOption(context: ExecutionContext): ExecutionContext {
  const transport = context.getType<TransportName>();
  if (transport !== 'rpc' && transport !== 'graphql') return context;
  const switchToHttp = (): never => {
    throw new AuthzConfigError(
      `The 'user' option called switchToHttp() for a '${transport}' call, which would read the user from ${transport === 'rpc' ? 'the payload' : 'the parent record'}. Branch on context.getType().`,
    );
  };
  return Object.assign(Object.create(context) as ExecutionContext, { switchToHttp });
}

export const TRANSPORTS: Record<TransportName, Transport> = {
  http: {
    defaultUser: (context) => argument(context, 0).user,
    payload: (context) => argument(context, 0).params,
    scope(context) {
      const request = argument(context, 0);
      return { request, injected: request, lifetime: request };
    },
  },
  graphql: {
    defaultUser: (context) => graphqlRequest(graphqlContext(context))?.user,
    payload: (context) => argument(context, 1),
    scope(context) {
      const shared = graphqlContext(context);
      // Mercurius gives every operation on a socket the request that opened it.
      const isInConnection = '_connectionInit' in shared;
      return {
        request: graphqlRequest(shared),
        injected: shared,
        lifetime: shared,
        isInConnection,
      };
    },
  },
  ws: {
    defaultUser: (context) => (argument(context, 0).data as Fields | undefined)?.user,
    payload: (context) => argument(context, 1),
    scope(context, { registrations }) {
      const client = argument(context, 0);
      // A request-scoped gateway shares its connection's scope with its policies.
      const isInConnection = registrations.every(({ wrapper }) => wrapper.isDependencyTreeStatic());
      return { request: client, injected: client, lifetime: {}, isInConnection };
    },
  },
  rpc: {
    defaultUser() {
      throw new AuthzConfigError(
        "A microservice has no default user. Set the 'user' option of AuthzModule.",
      );
    },
    payload: (context) => argument(context, 0),
    scope(call, { patterns = [] }) {
      const [data, context] = call.getArgs<unknown[]>();
      const pattern = patternOf(patterns, context);
      // The form in which Nest injects a message.
      const message = {
        pattern,
        data,
        context,
        getPattern: () => pattern,
        getData: () => data,
        getContext: () => context,
      };
      return { request: message, injected: message, lifetime: message };
    },
  },
};
