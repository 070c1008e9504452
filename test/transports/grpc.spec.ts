import { once } from 'node:events';
import { createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { credentials, loadPackageDefinition, Metadata, status } from '@grpc/grpc-js';
import { loadSync } from '@grpc/proto-loader';
import { Controller, Module, UseGuards } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { GrpcMethod, GrpcStreamCall, GrpcStreamMethod, Transport } from '@nestjs/microservices';
import { AuthzModule, Bind, Can, Decision, Gate, RouteBindings } from 'nestjs-authz';
import { FakeAuth } from 'nestjs-authz/testing';
import { concatMap, map, of, toArray } from 'rxjs';
import { keyboardFixtures } from '../support/keyboards.js';

const protoPath = fileURLToPath(new URL('keyboards.proto', import.meta.url));
const { Keyboards } = loadPackageDefinition(loadSync(protoPath)).shop as { Keyboards? };

const open = [];

afterEach(async () => {
  for (const each of open.splice(0).reverse()) await each.close();
});

// Nest does not tell which port gRPC has bound.
async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as { port: number };
  await once(server.close(), 'close');
  return port;
}

function metadataOf(context) {
  const rpc = context.switchToRpc();
  return rpc.getContext() instanceof Metadata ? rpc.getContext() : rpc.getData().metadata;
}

// Slow, so that a stream's messages arrive while the check runs.
async function user(context) {
  await sleep(5);
  const [id] = metadataOf(context).get('x-user');
  return id && { id };
}

async function start(guard = { canActivate: (_context) => true }, options = {}) {
  const { Keyboard, authz, log } = keyboardFixtures();

  class Serial {
    static resolveRouteBinding = (id) => Object.assign(new Serial(), { id });
  }

  @Controller()
  @UseGuards(guard)
  class KeyboardsController {
    constructor(
      private readonly gate: Gate,
      private readonly bindings: RouteBindings,
    ) {}

    @GrpcMethod('Keyboards')
    @Can('view', 'keyboard')
    show(@Bind(Keyboard) keyboard) {
      return keyboard;
    }

    @GrpcMethod('Keyboards')
    async create(key, metadata) {
      await this.gate.authorize('create', Keyboard);
      return { id: `${key.id} of ${metadata.get('x-user')}` };
    }

    @GrpcMethod('Keyboards')
    count(@Bind(Serial) serial) {
      return serial;
    }

    @GrpcMethod('Keyboards')
    @Can('view', 'keyboard')
    watch(@Bind(Keyboard) keyboard) {
      return of(keyboard, keyboard);
    }

    @Can('create', Keyboard)
    @GrpcStreamMethod('Keyboards')
    collect(keys) {
      return keys.pipe(
        toArray(),
        map((all: { id }[]) => ({ id: all.map(({ id }) => id).join() })),
      );
    }

    @GrpcStreamMethod('Keyboards')
    inspect(keys) {
      return keys.pipe(
        concatMap(async ({ id }) => {
          await this.gate.authorize('view', await this.bindings.resolve(Keyboard, id));
          return { id };
        }),
      );
    }

    @GrpcStreamCall('Keyboards')
    @Can('create', Keyboard)
    echo(call) {
      call.on('data', (key) => call.write(key)).on('end', () => call.end());
    }
  }

  @Module({
    imports: [AuthzModule.forRoot({ ...authz, user, ...options })],
    controllers: [KeyboardsController],
  })
  class AppModule {}

  const url = `127.0.0.1:${await freePort()}`;
  const app = await NestFactory.createMicroservice(AppModule, {
    transport: Transport.GRPC,
    options: { package: 'shop', protoPath, url },
    logger: false,
    abortOnError: false,
  });
  await app.listen();
  const client = new Keyboards(url, credentials.createInsecure(), { 'grpc.enable_http_proxy': 0 });
  open.push(app, client);

  /** Sends the ids, and resolves to the ids that came back and the status. */
  const call = (method, ids, name = undefined) =>
    new Promise<{ ids; code; details; trailer? }>((resolve) => {
      const { requestStream, responseStream } = client[method];
      const metadata = new Metadata();
      if (name) metadata.set('x-user', name);
      const received = [];
      const finish = ({ code = status.OK, details = '', metadata: sent = undefined } = {}) => {
        const [trailer] = sent?.get('authz-refusal-bin') ?? [];
        resolve({ ids: received, code, details, ...(trailer && { trailer: JSON.parse(trailer) }) });
      };
      const answer = (error, reply) => {
        if (reply) received.push(reply.id);
        finish(error ?? undefined);
      };
      const stream = client[method](
        ...(requestStream ? [] : [{ id: ids[0] }]),
        metadata,
        ...(responseStream ? [] : [answer]),
      );
      if (responseStream) {
        stream.on('data', ({ id }) => received.push(id));
        stream.on('error', finish).on('end', finish);
      }
      if (!requestStream) return;
      for (const id of ids) stream.write({ id });
      stream.end();
    });
  return { call, log };
}

describe('a gRPC method', () => {
  it.each([
    ['show', ['ann-1']],
    ['watch', ['ann-1', 'ann-1']],
  ])('%s binds once, and refuses with the statuses of gRPC', async (method, ids) => {
    const { call, log } = await start();
    expect(await call(method, ['ann-1'], 'ann')).toMatchObject({ ids, code: status.OK });
    expect(log).toEqual(['lookup ann-1', 'view ann-1']);
    for (const [id, name, code] of [
      ['ann-1', undefined, status.UNAUTHENTICATED],
      ['ann-1', 'bob', status.PERMISSION_DENIED],
      ['none', 'ann', status.NOT_FOUND],
      ['', 'ann', status.NOT_FOUND],
    ]) {
      expect(await call(method, [id], name)).toMatchObject({ ids: [], code });
    }
  });

  it('is refused in the same way by gate.authorize', async () => {
    const { call } = await start();
    expect((await call('create', ['new'], 'ann')).ids).toEqual(['new of ann']);
    expect(await call('create', ['new'], 'bob')).toMatchObject({
      code: status.PERMISSION_DENIED,
      details: 'Forbidden',
    });
    expect((await call('create', ['new'])).code).toBe(status.UNAUTHENTICATED);
  });

  it.each(['show', 'collect', 'echo'])(
    "%s sends a denial's details as metadata",
    async (method) => {
      const restrictions = [() => Decision.deny('No.', 'SCOPE', { needs: 'é' })];
      const { call } = await start(undefined, { restrictions });
      expect(await call(method, ['ann-1'], 'ann')).toMatchObject({
        code: status.PERMISSION_DENIED,
        trailer: { reason: 'SCOPE', details: { needs: 'é' } },
      });
    },
  );

  it('binds a 64-bit key exactly', async () => {
    const { call } = await start();
    expect((await call('count', ['9007199254740993'])).ids).toEqual(['9007199254740993']);
  });

  it('takes the user of FakeAuth', async () => {
    const auth = new FakeAuth((context, who: { id }) => metadataOf(context).set('x-user', who.id));
    const { call } = await start(auth);
    auth.actAs({ id: 'ann' });
    expect((await call('show', ['ann-1'])).code).toBe(status.OK);
    auth.actAs({ id: 'bob' });
    expect((await call('show', ['ann-1'])).code).toBe(status.PERMISSION_DENIED);
  });
});

describe("a gRPC client's stream", () => {
  it.each([
    ['collect', ['a,b']],
    ['echo', ['a', 'b']],
  ])('to %s is checked when it opens, and loses no message', async (method, ids) => {
    const { call } = await start();
    expect(await call(method, ['a', 'b'], 'ann')).toMatchObject({ ids, code: status.OK });
    expect(await call(method, ['a'], 'bob')).toMatchObject({
      ids: [],
      code: status.PERMISSION_DENIED,
    });
    expect((await call(method, ['a'])).code).toBe(status.UNAUTHENTICATED);
  });

  it('ends at the first message that gate.authorize refuses', async () => {
    const { call } = await start();
    expect(await call('inspect', ['ann-1', 'bob-1', 'ann-2'], 'ann')).toMatchObject({
      ids: ['ann-1'],
      code: status.PERMISSION_DENIED,
    });
    expect((await call('inspect', ['none'], 'ann')).code).toBe(status.NOT_FOUND);
  });
});
