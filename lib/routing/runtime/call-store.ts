import type { ExecutionContext } from '@nestjs/common';
import type { Call } from './call.js';

const CALL = Symbol('nestjs-authz call');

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

/** Keeps a call that has passed its checks where the interceptor and the pipe find it. */
export function keepCall(context: ExecutionContext, call: Call): void {
  const args = context.getArgs<unknown[]>();
  const transport = context.getType();
  if (transport === 'http') (args[0] as Request)[CALL] = call;
  // Requests and sockets outlive a call here; only its arguments are its own. Nest takes a
  // message's last one for its pattern.
  else args.splice(transport === 'ws' ? -1 : args.length, 0, new CallToken(call));
}

export function keptCall(context: ExecutionContext): Call | undefined {
  if (context.getType() === 'http') return context.getArgByIndex<Request>(0)[CALL];
  return context.getArgs<unknown[]>().findLast((arg) => arg instanceof CallToken)?.call;
}
