import type { IncomingMessage } from 'node:http';
import { UnsupportedMediaTypeException } from '@nestjs/common';

type RawRequest = IncomingMessage & { stream?: { endAfterHeaders?: boolean } };

/** Node's own request: Express extends it, and Fastify wraps it. */
export function rawRequest(request: object): RawRequest {
  return ((request as { raw?: object }).raw ?? request) as RawRequest;
}

/**
 * The body of a request, or `{}` if it has none. Guards run before upload parsers, so one that is
 * still unread is a 415: the handler would get fields that nobody checked.
 */
export function parsedBody(request: { body?: unknown }): unknown {
  const raw = rawRequest(request);
  // `request.body` does not tell: Express 4 puts `{}` there in any case.
  if (declaresBody(raw) && !isRead(raw))
    throw new UnsupportedMediaTypeException('This route does not take a body of this type.');
  return request.body ?? {};
}

function declaresBody({ headers, stream }: RawRequest): boolean {
  const length = headers['content-length'];
  if (headers['transfer-encoding'] !== undefined) return true;
  // HTTP/2 needs neither header.
  return length === undefined ? stream?.endAfterHeaders === false : Number(length) > 0;
}

// A parser that inflates the body may finish just before the request says that it has ended.
function isRead(raw: RawRequest): boolean {
  return raw.readableEnded || (raw.readableDidRead && raw.complete && raw.readableLength === 0);
}
