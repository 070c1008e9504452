import type { IncomingHttpHeaders } from 'node:http';
import type { KeySource } from '../../../binding/bind-options.js';
import { ownField } from '../../../common/objects.js';
import { exactValue, type Key } from '../key.js';
import { parsedBody, rawRequest } from './parsed-body.js';

interface Request {
  body?: unknown;
  query?: unknown;
  headers: IncomingHttpHeaders;
}

/** A key in a request's body, query string or headers. */
export function requestKey(source: KeySource, name: string): Key {
  const path = source === 'header' ? [name.toLowerCase()] : name.split('.');
  const readIn = READERS[source];
  return {
    name,
    source,
    path,
    isOptional: false,
    read: (context) => readIn(context.getArgByIndex(0), path),
  };
}

const READERS: Record<KeySource, (request: Request, path: readonly string[]) => unknown> = {
  body: (request, path) => exactValue(parsedBody(request), path),

  // The default parsers nest nothing, and keep `?filter.project=1` under its whole name.
  query({ query }, path) {
    const whole = ownField(query, path.join('.'));
    const isOnlyWhole = whole !== undefined && ownField(query, path[0]!) === undefined;
    return isOnlyWhole ? whole : exactValue(query, path);
  },

  // Node joins the values of a repeated header, or drops all but the first.
  header(request, [name]) {
    const { rawHeaders = [] } = rawRequest(request);
    const lines = rawHeaders.filter((text, at) => at % 2 === 0 && text.toLowerCase() === name);
    return lines.length > 1 ? null : ownField(request.headers, name!);
  },
};
