import * as nestCommon from '@nestjs/common';
import { ModelNotFoundException } from '../../binding/model-not-found.exception.js';
import { AuthorizationException } from '../../gate/authorization.exception.js';
import { endStandIn } from '../../gate/stand-in.js';
import type { Endpoint, TransportName } from '../handlers/nest-metadata.js';
import { isGrpcPattern } from './messages/message-pattern.js';

const CODES: Record<number, string> = { 401: 'UNAUTHENTICATED', 404: 'NOT_FOUND' };
// gRPC reports any code that is not one of its numbers as UNKNOWN.
const GRPC_CODES: Record<string, number> = { UNAUTHENTICATED: 16, FORBIDDEN: 7, NOT_FOUND: 5 };

// Nest logs every error of a resolver, except those of this class, which Nest 10 lacks.
const ExpectedError: new (message: string) => Error =
  (nestCommon as Partial<typeof nestCommon>).IntrinsicException ?? Error;

/** Rejects with a refusal as the transport's own kind of error, or with any other error as it is. */
export async function rejectOver(
  { transport, patterns }: Endpoint,
  error: unknown,
): Promise<never> {
  endStandIn(error);
  if (!(error instanceof AuthorizationException || error instanceof ModelNotFoundException))
    throw error;
  const statusCode = error.getStatus();
  const reason = error instanceof AuthorizationException ? error.decision.code : undefined;
  const code = CODES[statusCode] ?? 'FORBIDDEN';
  const details = {
    code: patterns?.some(isGrpcPattern) ? GRPC_CODES[code] : code,
    statusCode,
    ...(reason !== undefined && { reason }),
  };
  const translated = await translate(transport, error.message, details);
  throw Object.defineProperty(translated, 'cause', {
    value: error,
    configurable: true,
    writable: true,
  });
}

async function translate(
  transport: TransportName,
  message: string,
  details: object,
): Promise<Error> {
  const body = { status: 'error', ...details, message };
  if (transport === 'ws') return new (await import('@nestjs/websockets')).WsException(body);
  if (transport === 'rpc') return new (await import('@nestjs/microservices')).RpcException(body);
  // Apollo may send the stack, which would tell a hidden record from a missing one.
  return Object.assign(new ExpectedError(message), {
    extensions: details,
    stack: `Error: ${message}`,
  });
}
