import { argument, type KeptCall, type Transport } from '../transport.js';

const CALL = Symbol('nestjs-authz call');

type Request = { [CALL]?: KeptCall };
/** Fastify keeps Node's own as `raw`. */
type Response = { headersSent?: boolean; raw?: Response };

/** Routes, on Express and Fastify alike. */
export const HTTP: Transport = {
  isGuardedAtSetUp: false,
  defaultUser: (context) => argument(context, 0).user,
  contextForUserOption: (context) => context,
  payload: (context) => argument(context, 0).params,
  scope(context) {
    const request = argument(context, 0);
    return { request, injected: request, lifetime: request };
  },
  hasReplied(context) {
    const response = context.getArgByIndex<Response>(1);
    return (response.raw ?? response).headersSent === true;
  },
  keepCall(context, call) {
    context.getArgByIndex<Request>(0)[CALL] = call;
  },
  keptCall: (context) => context.getArgByIndex<Request>(0)[CALL],
};
