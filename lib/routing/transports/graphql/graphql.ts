import * as nestCommon from '@nestjs/common';
import type { Fields } from '../../../common/objects.js';
import { callAmongArguments, keepAfterArguments } from '../call-token.js';
import { argument, type Transport } from '../transport.js';
import { withoutHttp } from '../without-http.js';
import { noteSubscriber } from './subscription-events.js';

// Nest logs every error of a resolver, except those of this class, which Nest 10 lacks.
const ExpectedError: new (message: string) => Error =
  (nestCommon as Partial<typeof nestCommon>).IntrinsicException ?? Error;

interface Path {
  readonly prev?: Path;
}

interface Info {
  readonly operation?: { readonly operation: string };
  readonly variableValues?: object;
  readonly path: Path;
}

// A schema that is executed directly may be given no context.
const graphqlContext = (context: nestCommon.ExecutionContext): Fields => argument(context, 2) ?? {};

const graphqlRequest = (shared: Fields): Fields | undefined =>
  (shared.req ?? shared.request) as Fields | undefined;

/** Queries, mutations, subscriptions and fields, on Apollo and Mercurius alike. */
export const GRAPHQL: Transport = {
  isGuardedAtSetUp: true,
  defaultUser: (context) => graphqlRequest(graphqlContext(context))?.user,
  contextForUserOption: (context) => withoutHttp(context, 'the parent record'),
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
  // A context may serve a batch, a socket or every event of a subscription. The variables are made
  // anew for each operation, and the root of the path for each event.
  operation(context) {
    const info = context.getArgByIndex<Info | undefined>(3);
    if (info?.operation?.operation !== 'subscription') return info?.variableValues;
    let root = info.path;
    while (root.prev) root = root.prev;
    return root;
  },
  keepCall(context, call) {
    noteSubscriber(context.getArgs());
    keepAfterArguments(context, call);
  },
  keptCall: callAmongArguments,
  // Apollo may send the stack, which would tell a hidden record from a missing one.
  errorFor: ({ message, details }) =>
    Object.assign(new ExpectedError(message), { extensions: details, stack: `Error: ${message}` }),
};
