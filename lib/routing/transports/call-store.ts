import type { ExecutionContext } from '@nestjs/common';
import { isObject } from '../../common/objects.js';
import type { TransportName } from '../handlers/nest-metadata.js';
import type { Call } from '../runtime/call.js';

const CALL = Symbol('nestjs-authz call');
// The payload, its context and a gRPC call. A transport may pass fewer.
const POSITIONS_NEST_READS = 3;

/** Stands among a call's arguments, and shows a logger nothing. */
class CallToken {
  readonly #call: Call;

  constructor(call: Call) {
    this.#call = call;
  }

  get call(): Call {
    return this.#call;
  }
}

type Request = { [CALL]?: Call };

const subscribers = new WeakSet<object>();

/** Keeps a call that has passed its checks where the interceptor and the pipe find it. */
export function keepCall(context: ExecutionContext, call: Call): void {
  const args = context.getArgs<unknown[]>();
  const transport = context.getType<TransportName>();
  if (transport === 'graphql') noteSubscriber(args);
  if (transport === 'http') (args[0] as Request)[CALL] = call;
  // Requests and sockets outlive a call here; only its arguments are its own. Nest takes the last
  // one on a socket for the pattern.
  else if (transport === 'ws') args.splice(-1, 0, new CallToken(call));
  else args[Math.max(args.length, POSITIONS_NEST_READS)] = new CallToken(call);
}

export function keptCall(context: ExecutionContext): Call | undefined {
  if (context.getType() === 'http') return context.getArgByIndex<Request>(0)[CALL];
  return context.getArgs<unknown[]>().findLast((arg) => arg instanceof CallToken)?.call;
}

function noteSubscriber([, , graphqlContext, info]: unknown[]): void {
  const { operation, path } = info as { operation: { operation: string }; path: { prev?: object } };
  if (operation.operation === 'subscription' && !path.prev && isObject(graphqlContext))
    subscribers.add(graphqlContext);
}

/** Whether the subscription that has this GraphQL context has passed its checks. */
export function hasSubscribed(graphqlContext: unknown): boolean {
  return subscribers.has(graphqlContext as object);
}
