import type { TransportName } from '../handlers/endpoints.js';
import { GRAPHQL } from './graphql/graphql.js';
import { HTTP } from './http/http.js';
import { MESSAGES } from './messages/messages.js';
import { SOCKETS } from './sockets.js';
import type { Transport } from './transport.js';

export const TRANSPORTS: Readonly<Record<TransportName, Transport>> = {
  http: HTTP,
  graphql: GRAPHQL,
  ws: SOCKETS,
  rpc: MESSAGES,
};
