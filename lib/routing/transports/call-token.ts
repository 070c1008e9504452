// Off HTTP, requests and sockets outlive a call. Only its arguments are its own, so it is kept there.
import type { ExecutionContext } from '@nestjs/common';
import type { KeptCall } from './transport.js';

// The payload, its context and a gRPC call. A transport may pass fewer.
const POSITIONS_NEST_READS = 3;

/** Stands among a call's arguments, and shows a logger nothing. */
export class CallToken {
  readonly #call: KeptCall;

  constructor(call: KeptCall) {
    this.#call = call;
  }

  get call(): KeptCall {
    return this.#call;
  }
}

export function keepAfterArguments(context: ExecutionContext, call: KeptCall): void {
  const args = context.getArgs<unknown[]>();
  args[Math.max(args.length, POSITIONS_NEST_READS)] = new CallToken(call);
}

export function callAmongArguments(context: ExecutionContext): KeptCall | undefined {
  return context.getArgs<unknown[]>().findLast((arg) => arg instanceof CallToken)?.call;
}
