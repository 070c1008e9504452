import type { ExecutionContext } from '@nestjs/common';
import type { TransportName } from '../handlers/endpoints.js';
import { callAmongArguments } from './call-token.js';
import type { KeptCall } from './transport.js';
import { TRANSPORTS } from './transports.js';

/** Keeps a call that has passed its checks where its handler's parameters and user are taken from. */
export function keepCall(context: ExecutionContext, call: KeptCall): void {
  TRANSPORTS[context.getType<TransportName>()].keepCall(context, call);
}

export function keptCall(context: ExecutionContext): KeptCall | undefined {
  // Another library may call a handler, over a transport of its own.
  const find = TRANSPORTS[context.getType<TransportName>()]?.keptCall ?? callAmongArguments;
  return find(context);
}
