import { setImmediate as pause } from 'node:timers/promises';
import { Catch, UseFilters, UseGuards, UseInterceptors } from '@nestjs/common';
import {
  ConnectedSocket,
  MessageBody,
  SubscribeMessage,
  WebSocketGateway,
  WsException,
} from '@nestjs/websockets';
import { Bind, Can, Gate } from 'nestjs-authz';
import { map } from 'rxjs';
import { PLATFORMS } from '../support/applications.js';
import { keyboardFixtures } from '../support/keyboards.js';
import { startSockets } from './socket-support.js';

class AsAnn {
  canActivate(context) {
    context.switchToWs().getClient().data.user = { id: 'ann' };
    return true;
  }
}

class WithPattern {
  intercept(context, next) {
    return next.handle().pipe(map((reply) => [context.switchToWs().getPattern(), reply]));
  }
}

@Catch(WsException)
class CauseFilter {
  catch({ cause }, host) {
    const call = host.switchToWs();
    call.getClient().emit('exception', [call.getPattern(), cause.constructor.name]);
  }
}

async function start(platform = 'express', provide = (gateway) => gateway) {
  const { Keyboard, authz, log } = keyboardFixtures();

  @WebSocketGateway()
  class KeyboardsGateway {
    constructor(private readonly gate: Gate) {}

    @SubscribeMessage('show')
    @Can('view', 'keyboard')
    async show(@Bind(Keyboard) keyboard) {
      await pause();
      return keyboard.id;
    }

    @SubscribeMessage('nested')
    nested(
      @Bind(Keyboard, 'target.id') keyboard,
      @MessageBody('note') note,
      @ConnectedSocket() client,
    ) {
      return [keyboard.id, note, client.data.user.id];
    }

    @SubscribeMessage('create')
    @Can('create', Keyboard)
    @UseInterceptors(WithPattern)
    create(client, data) {
      return [client.data.user.id, data];
    }

    @SubscribeMessage('guarded')
    @UseGuards(AsAnn)
    @Can('create', Keyboard)
    guarded() {
      return 'in';
    }

    @SubscribeMessage('filtered')
    @UseFilters(CauseFilter)
    filtered(@Bind(Keyboard) keyboard) {
      return this.gate.authorize('view', keyboard);
    }

    @SubscribeMessage('may-view')
    async mayView(@MessageBody() id) {
      await pause();
      return { allowed: await this.gate.allows('view', Keyboard.resolveRouteBinding(id)) };
    }
  }
  return {
    log,
    ...(await startSockets({ platform, authz, providers: [provide(KeyboardsGateway)] })),
  };
}

describe.each(PLATFORMS)('a socket.io gateway on %s', (platform) => {
  it('loads once, checks, and hands the record over', async () => {
    const { connect, log } = await start(platform);
    expect(await (await connect('ann')).send('show', { id: 'ann-1' })).toEqual({ reply: 'ann-1' });
    expect(log).toEqual(['lookup ann-1', 'view ann-1']);
  });

  it.each([
    [undefined, 'ann-1', 401, 'UNAUTHENTICATED', 'Unauthorized'],
    ['bob', 'ann-1', 403, 'FORBIDDEN', 'Forbidden'],
    ['ann', 'nope', 404, 'NOT_FOUND', 'Not Found'],
  ])('refuses %s on %s with an exception event', async (user, id, statusCode, code, message) => {
    const { connect, errors } = await start(platform);
    expect(await (await connect(user)).send('show', { id })).toEqual({
      error: { status: 'error', statusCode, code, message },
    });
    expect(errors).toEqual([]);
  });
});

describe('messages on a socket', () => {
  it('never takes the user from the payload', async () => {
    const { connect, log } = await start();
    const user = { id: 'ann' };
    const { error } = await (await connect()).send('show', { id: 'ann-1', user, data: { user } });
    expect(error.code).toBe('UNAUTHENTICATED');
    expect(log).toEqual([]);
  });

  it('shares no record or decision between successive messages', async () => {
    const { send } = await (await start()).connect('ann');
    expect((await send('show', { id: 'ann-1' })).reply).toBe('ann-1');
    expect((await send('show', { id: 'bob-1' })).error.code).toBe('FORBIDDEN');
    expect((await send('show', {})).error.code).toBe('NOT_FOUND');
    expect((await send('show', { id: 'ann-2' })).reply).toBe('ann-2');
  });

  it('keeps the records of overlapping messages apart', async () => {
    const { socket } = await (await start()).connect('ann');
    const ids = Array.from({ length: 10 }, (_, n) => `ann-${n}`);
    expect(await Promise.all(ids.map((id) => socket.emitWithAck('show', { id })))).toEqual(ids);
  });

  it('keeps the current users of several sockets apart', async () => {
    const { connect } = await start();
    const sockets = await Promise.all(
      ['ann', 'bob', undefined, 'ann'].map((name) => connect(name)),
    );
    const results = await Promise.all(sockets.map(({ send }) => send('may-view', 'ann-1')));
    expect(results.map(({ reply }) => reply.allowed)).toEqual([true, false, false, true]);
  });

  it('finds the key under each conventional name, or as the whole payload', async () => {
    const { send } = await (await start()).connect('ann');
    const id = 'ann-1';
    for (const payload of [
      id,
      { id },
      { keyboard: id },
      { keyboardId: id },
      { keyboard_id: id },
      { id, keyboardId: id },
    ]) {
      expect(await send('show', payload)).toEqual({ reply: id });
    }
  });

  it('never looks up a key that is absent, ambiguous or not a scalar', async () => {
    const { connect, log } = await start();
    const { send } = await connect('ann');
    const payloads = [
      [],
      [null],
      [['ann-1']],
      ['ann-1', 'ann-2'],
      [Buffer.from('ann-1')],
      [{ id: ['ann-1'] }],
      [{ id: { $ne: null } }],
      [{ id: true }],
      [{ id: '' }],
      [{ id: 'ann-'.padEnd(1025, '1') }],
      [{ id: 'bob-1', keyboardId: 'ann-1' }],
      [JSON.parse('{ "__proto__": { "id": "ann-1" } }')],
    ];
    for (const payload of payloads)
      expect((await send('show', ...payload)).error.code).toBe('NOT_FOUND');
    for (const payload of ['ann-1', { target: 'ann-1' }, { target: [{ id: 'ann-1' }] }]) {
      expect((await send('nested', payload)).error.code).toBe('NOT_FOUND');
    }
    expect(log).toEqual([]);
  });

  it('leaves the socket, the payload and the pattern where Nest puts them', async () => {
    const { send } = await (await start()).connect('ann');
    expect((await send('nested', { target: { id: 'ann-1' }, note: 'hi' })).reply).toEqual([
      'ann-1',
      'hi',
      'ann',
    ]);
    expect((await send('create', 'data')).reply).toEqual(['create', ['ann', 'data']]);
    expect((await send('create')).reply).toEqual(['create', ['ann', null]]);
  });

  it("checks after the handler's own guards", async () => {
    const { send } = await (await start()).connect();
    expect(await send('guarded')).toEqual({ reply: 'in' });
  });

  it('gives filters a WsException whose cause is the refusal', async () => {
    const { send } = await (await start()).connect('bob');
    expect((await send('filtered', 'ann-1')).error).toEqual(['filtered', 'AuthorizationException']);
    expect((await send('filtered', 'nope')).error).toEqual(['filtered', 'ModelNotFoundException']);
  });

  it('guards a gateway that is provided under another token', async () => {
    const { connect } = await start('express', (useClass) => ({ provide: 'GATEWAY', useClass }));
    expect((await (await connect('bob')).send('show', 'ann-1')).error.code).toBe('FORBIDDEN');
  });

  it('applies a class-level check to messages, and not to connecting', async () => {
    const { Keyboard, authz, log } = keyboardFixtures();

    @WebSocketGateway()
    @Can('create', Keyboard)
    class AdminGateway {
      handleConnection() {
        log.push('connected');
      }

      @SubscribeMessage('wipe')
      wipe() {
        return 'wiped';
      }
    }
    const { connect } = await startSockets({ authz, providers: [AdminGateway] });
    expect((await (await connect('bob')).send('wipe')).error.code).toBe('FORBIDDEN');
    expect(log).toEqual(['connected', 'create']);
  });
});
