import { once } from 'node:events';
import { WsAdapter } from '@nestjs/platform-ws';
import { MessageBody, SubscribeMessage, WebSocketGateway } from '@nestjs/websockets';
import { UseGuards } from '@nestjs/common';
import { Bind, Can, Gate } from 'nestjs-authz';
import { FakeAuth } from 'nestjs-authz/testing';
import WebSocket from 'ws';
import { startApp } from '../support/applications.js';
import { keyboardFixtures } from '../support/keyboards.js';

const sockets = [];

afterEach(() => {
  for (const socket of sockets.splice(0)) socket.terminate();
});

async function start(guard = { canActivate: (_context) => true }) {
  const { Keyboard, authz, log } = keyboardFixtures();

  @WebSocketGateway()
  @UseGuards(guard)
  class KeyboardsGateway {
    constructor(private readonly gate: Gate) {}

    handleConnection(client, request) {
      const id = request.headers['x-user'];
      if (id) client.data = { user: { id } };
    }

    @SubscribeMessage('rename')
    @Can('view', 'keyboard')
    rename(@Bind(Keyboard) keyboard, @MessageBody('name') name) {
      return { event: 'renamed', data: [keyboard.id, name] };
    }

    @SubscribeMessage('echo')
    @Can('create', Keyboard)
    echo(_client, data) {
      return { event: 'echo', data };
    }

    @SubscribeMessage('create')
    async create() {
      await this.gate.authorize('create', Keyboard);
      return { event: 'created', data: true };
    }
  }
  const { url, errors } = await startApp({
    authz,
    auth: null,
    providers: [KeyboardsGateway],
    configure: (app) => app.useWebSocketAdapter(new WsAdapter(app.getHttpServer())),
  });
  const connect = async (user = undefined) => {
    const headers = user ? { 'x-user': user } : {};
    const socket = new WebSocket(url.replace('http', 'ws'), { headers });
    sockets.push(socket);
    await once(socket, 'open');
    return async (event, data = undefined) => {
      socket.send(JSON.stringify({ event, data }));
      return JSON.parse(String((await once(socket, 'message'))[0]));
    };
  };
  return { connect, errors, log };
}

const refusal = (code) => ({ event: 'exception', data: { status: 'error', code } });

describe('a gateway on the ws adapter', () => {
  it('binds and checks each message', async () => {
    const { connect, log, errors } = await start();
    const [ann, guest] = [await connect('ann'), await connect()];
    expect((await ann('rename', { id: 'ann-1', name: 'Old' })).data).toEqual(['ann-1', 'Old']);
    expect(log).toEqual(['lookup ann-1', 'view ann-1']);
    expect(await ann('rename', { id: 'bob-1' })).toMatchObject(refusal('FORBIDDEN'));
    expect(await ann('rename', { id: 'none' })).toMatchObject(refusal('NOT_FOUND'));
    expect(await ann('rename')).toMatchObject(refusal('NOT_FOUND'));
    expect(await guest('rename', { id: 'ann-1' })).toMatchObject(refusal('UNAUTHENTICATED'));
    expect(errors).toEqual([]);
  });

  it('leaves the arguments of a handler without decorators in place', async () => {
    const ann = await (await start()).connect('ann');
    expect(await ann('echo', { a: 1 })).toEqual({ event: 'echo', data: { a: 1 } });
    expect(await ann('echo')).toEqual({ event: 'echo' });
  });

  it('gives Gate the current user', async () => {
    const { connect } = await start();
    const [ann, bob] = [await connect('ann'), await connect('bob')];
    expect((await ann('create')).data).toBe(true);
    expect(await bob('create')).toMatchObject(refusal('FORBIDDEN'));
  });

  it('takes the user of FakeAuth', async () => {
    const auth = new FakeAuth();
    const send = await (await start(auth)).connect();
    auth.actAs({ id: 'ann' });
    expect((await send('rename', 'ann-1')).event).toBe('renamed');
    auth.actAs(null);
    expect(await send('rename', 'ann-1')).toMatchObject(refusal('UNAUTHENTICATED'));
  });
});
