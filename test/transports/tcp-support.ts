import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ClientProxyFactory, Transport } from '@nestjs/microservices';
import { AuthzModule } from 'nestjs-authz';
import { lastValueFrom } from 'rxjs';

export const TCP = { transport: Transport.TCP, options: { host: '127.0.0.1', port: 0 } } as const;

const SESSIONS = new Map([
  ['token-of-ann', { id: 'ann' }],
  ['token-of-bob', { id: 'bob' }],
]);

/** A `user` option that trusts only the tokens it knows. */
export const userOfToken = async (context) => SESSIONS.get(context.switchToRpc().getData()?.token);

const open = [];

afterEach(async () => {
  for (const each of open.splice(0).reverse()) await each.close();
});

/** A client of a listening microservice. `send` resolves to `{ reply }` or `{ error }`. */
export function connectTo(microservice) {
  // Nest 10 has no unwrap().
  const server = microservice.unwrap?.() ?? microservice.server.server;
  const client = ClientProxyFactory.create({
    transport: Transport.TCP,
    options: { host: '127.0.0.1', port: server.address().port },
  });
  open.push(client);
  const signed = (data, user) => (user ? { ...data, token: `token-of-${user}` } : data);
  return {
    client,
    send: (pattern, data, user = undefined): Promise<{ reply?; error? }> =>
      lastValueFrom(client.send(pattern, signed(data, user))).then(
        (reply) => ({ reply }),
        (error) => ({ error }),
      ),
    emit: (pattern, data, user = undefined) =>
      lastValueFrom(client.emit(pattern, signed(data, user))),
  };
}

export async function startMicroservice({ authz, ...metadata }) {
  @Module({ ...metadata, imports: [AuthzModule.forRoot({ user: userOfToken, ...authz })] })
  class AppModule {}

  const errors = [];
  const logger = { log() {}, warn() {}, error: (error) => errors.push(error?.message ?? error) };
  const app = await NestFactory.createMicroservice(AppModule, {
    ...TCP,
    logger,
    abortOnError: false,
  });
  await app.listen();
  open.push(app);
  return { app, errors, ...connectTo(app) };
}
