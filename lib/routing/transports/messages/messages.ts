import { AuthzConfigError } from '../../../common/authz-config.error.js';
import { callAmongArguments, keepAfterArguments } from '../call-token.js';
import { argument, type Transport } from '../transport.js';
import { withoutHttp } from '../without-http.js';
import { isGrpcPattern, patternOf } from './message-pattern.js';

const NO_DEFAULT_USER = "A microservice has no default user. Set the 'user' option of AuthzModule.";
// gRPC reports any code that is not one of its numbers as UNKNOWN.
const GRPC_CODES = { UNAUTHENTICATED: 16, FORBIDDEN: 7, NOT_FOUND: 5 };

/** The messages and events of a microservice. */
export const MESSAGES: Transport = {
  isGuardedAtSetUp: false,
  noDefaultUser: NO_DEFAULT_USER,
  defaultUser() {
    throw new AuthzConfigError(NO_DEFAULT_USER);
  },
  contextForUserOption: (context) => withoutHttp(context, 'the payload'),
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
  keepCall: keepAfterArguments,
  keptCall: callAmongArguments,
  async errorFor({ message, details }, { patterns }) {
    const { RpcException } = await import('@nestjs/microservices');
    const code = patterns?.some(isGrpcPattern) ? GRPC_CODES[details.code] : details.code;
    return new RpcException({ status: 'error', ...details, code, message });
  },
};
