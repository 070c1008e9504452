import type { ExecutionContext } from '@nestjs/common';
import { InvalidKeyException } from '../../binding/invalid-key.exception.js';
import { ModelNotFoundException } from '../../binding/model-not-found.exception.js';
import { AuthorizationException } from '../../gate/authorization.exception.js';
import { endStandIn } from '../../gate/stand-in.js';
import type { Endpoint } from '../handlers/endpoints.js';
import type { Refusal } from './transport.js';
import { TRANSPORTS } from './transports.js';

const CODES: Record<number, Refusal['details']['code']> = {
  401: 'UNAUTHENTICATED',
  404: 'NOT_FOUND',
};

/** Rejects with a refusal as the transport's own kind of error, or with any other error as it is. */
export async function rejectOver(
  endpoint: Endpoint,
  context: ExecutionContext,
  error: unknown,
): Promise<never> {
  endStandIn(error);
  const { errorFor } = TRANSPORTS[endpoint.transport];
  const refusal = refusalIn(error);
  if (!refusal || !errorFor) throw error;
  throw Object.defineProperty(await errorFor(refusal, endpoint, context), 'cause', {
    value: error,
    configurable: true,
    writable: true,
  });
}

function refusalIn(error: unknown): Refusal | undefined {
  if (error instanceof InvalidKeyException)
    return { message: error.message, details: { code: 'BAD_REQUEST', statusCode: 400 } };
  if (!(error instanceof AuthorizationException || error instanceof ModelNotFoundException))
    return undefined;
  const statusCode = error.getStatus();
  const { code: reason, details } = error instanceof AuthorizationException ? error.decision : {};
  const code = CODES[statusCode] ?? 'FORBIDDEN';
  return {
    message: error.message,
    details: {
      code,
      statusCode,
      ...(reason !== undefined && { reason }),
      ...(details && { details }),
    },
  };
}
