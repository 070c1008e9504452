import type { Fields } from '../../common/objects.js';
import { callAmongArguments, CallToken } from './call-token.js';
import { argument, type Transport } from './transport.js';

/** The events of a WebSocket gateway. */
export const SOCKETS: Transport = {
  isGuardedAtSetUp: false,
  defaultUser: (context) => (argument(context, 0).data as Fields | undefined)?.user,
  contextForUserOption: (context) => context,
  payload: (context) => argument(context, 1),
  scope(context, { registrations }) {
    const client = argument(context, 0);
    // A request-scoped gateway shares its connection's scope with its policies.
    const isInConnection = registrations.every(({ wrapper }) => wrapper.isDependencyTreeStatic());
    return { request: client, injected: client, lifetime: {}, isInConnection };
  },
  keepCall(context, call) {
    // Nest takes the last argument for the pattern.
    context.getArgs<unknown[]>().splice(-1, 0, new CallToken(call));
  },
  keptCall: callAmongArguments,
  async errorFor({ message, details }) {
    const { WsException } = await import('@nestjs/websockets');
    return new WsException({ status: 'error', ...details, message });
  },
};
