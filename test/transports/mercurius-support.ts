import { MercuriusDriver } from '@nestjs/mercurius';
import { createClient } from 'graphql-ws';
import WebSocket from 'ws';
import { startGraphql } from './graphql-support.js';

const clients = [];

afterEach(async () => {
  for (const client of clients.splice(0)) await client.dispose();
});

/** Signs in whoever `x-user` names, as a header or as a socket's connection parameter. */
export class MercuriusAuth {
  canActivate(context) {
    const { req, request = req, _connectionInit } = context.getArgByIndex(2);
    const id = (_connectionInit ?? request.headers)['x-user'];
    if (id) request.user = { id };
    return true;
  }
}

/** Starts Mercurius. `connect` opens a socket, and gives a function that subscribes on it. */
export async function startMercurius({ graphql, ...setup }) {
  const started = await startGraphql({
    platform: 'fastify',
    auth: new MercuriusAuth(),
    graphql: { driver: MercuriusDriver, ...graphql },
    ...setup,
  });
  const connect = (user = undefined) => {
    const client = createClient({
      url: `${started.url.replace('http', 'ws')}/graphql`,
      webSocketImpl: WebSocket,
      connectionParams: user ? { 'x-user': user } : {},
      lazy: false,
      retryAttempts: 0,
      onNonLazyError() {},
    });
    clients.push(client);
    // The first event, or the refusal.
    return (query): Promise<{ data?; errors? }> =>
      client
        .iterate({ query })
        .next()
        .then(
          ({ value }) => value,
          (errors) => ({ errors }),
        );
  };
  return { ...started, connect };
}
