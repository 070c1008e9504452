import type { ExecutionContext } from '@nestjs/common';
import { AuthzConfigError } from '../../../common/authz-config.error.js';
import { isObject } from '../../../common/objects.js';
import { callAmongArguments, keepAfterArguments } from '../call-token.js';
import { argument, type Transport } from '../transport.js';
import { withoutHttp } from '../without-http.js';
import { isGrpcPattern, patternOf } from './message-pattern.js';

const NO_DEFAULT_USER = "A microservice has no default user. Set the 'user' option of AuthzModule.";
// gRPC reports any code that is not one of its numbers as UNKNOWN.
const GRPC_CODES = { BAD_REQUEST: 3, UNAUTHENTICATED: 16, FORBIDDEN: 7, NOT_FOUND: 5 };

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
  async errorFor({ message, details }, { patterns }, context) {
    const { RpcException } = await import('@nestjs/microservices');
    const body = { status: 'error', ...details, message };
    if (!patterns?.some(isGrpcPattern)) return new RpcException(body);
    const trailer = details.details && { metadata: trailerWith(details, context) };
    return new RpcException({ ...body, code: GRPC_CODES[details.code], ...trailer });
  },
};

interface Metadata {
  set(key: string, value: Buffer): void;
}

/** Of an error, gRPC sends only a number, a text and metadata. */
function trailerWith(details: object, context: ExecutionContext): Metadata {
  // The class is the server's own, since this package does not depend on it. A handler of a whole
  // call gets a callback in place of the call's metadata.
  const given: unknown = argument(context, 1);
  const incoming = (isObject(given) ? given : argument(context, 0).metadata) as object;
  const metadata = new (incoming.constructor as new () => Metadata)();
  metadata.set('authz-refusal-bin', Buffer.from(JSON.stringify(details)));
  return metadata;
}
