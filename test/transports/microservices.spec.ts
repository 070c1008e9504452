import { EventEmitter, once } from 'node:events';
import { setImmediate as pause } from 'node:timers/promises';
import { Controller, Get } from '@nestjs/common';
import { Ctx, EventPattern, MessagePattern, Payload, Server } from '@nestjs/microservices';
import { AuthorizeResource, Bind, Can, Decision, Gate } from 'nestjs-authz';
import { concatMap, lastValueFrom } from 'rxjs';
import { startApp } from '../support/applications.js';
import { keyboardFixtures } from '../support/keyboards.js';
import { startMicroservice } from './tcp-support.js';

async function start(options = {}) {
  const { Keyboard, authz, log } = keyboardFixtures();
  const events = new EventEmitter();
  const handled = [];

  class Keycap {
    constructor(
      readonly id: string,
      readonly keyboardId: string,
    ) {}

    static resolveRouteBinding(id) {
      return new Keycap(id, id.split('/')[0]);
    }
  }

  @Controller()
  class KeyboardsController {
    constructor(private readonly gate: Gate) {}

    @MessagePattern({ cmd: 'show' })
    @Can('view', 'keyboard')
    async show(@Bind(Keyboard) keyboard, @Payload('note') note, @Ctx() context) {
      await pause();
      return [keyboard.id, note, context.constructor.name];
    }

    @MessagePattern('authorize')
    async authorize(@Payload('id') id) {
      await pause();
      await this.gate.authorize('view', Keyboard.resolveRouteBinding(id));
      return id;
    }

    @MessagePattern('keycap')
    keycap(
      @Bind(Keycap, { parent: 'keyboard', belongsTo: 'keyboardId' }) keycap,
      @Bind(Keyboard) _keyboard,
    ) {
      return keycap.id;
    }

    @MessagePattern('deploy')
    @Can('deploy', 'stage')
    deploy() {
      return 'deployed';
    }

    @EventPattern('pressed')
    @Can('view', 'keyboard')
    pressed(@Bind(Keyboard) keyboard) {
      handled.push(`guarded ${keyboard.id}`);
    }

    @EventPattern('pressed')
    async alsoPressed(@Bind(Keyboard, 'other') keyboard) {
      await pause();
      handled.push(`open ${keyboard.id}`);
      events.emit('handled');
    }
  }
  const gates = {
    deploy(_user, stage) {
      if (stage === 'broken') throw new Error('The database is down.');
      return stage !== 'live' || Decision.deny('Not on Fridays.', 'frozen');
    },
  };
  const started = await startMicroservice({
    authz: { ...authz, gates, ...options },
    controllers: [KeyboardsController],
  });
  return { ...started, log, events, handled };
}

const SHOW = { cmd: 'show' };

describe('messages over TCP', () => {
  it('loads once, checks, and leaves the other parameters alone', async () => {
    const { send, log } = await start();
    expect(await send(SHOW, { id: 'ann-1', note: 'hi' }, 'ann')).toEqual({
      reply: ['ann-1', 'hi', 'TcpContext'],
    });
    expect(log).toEqual(['lookup ann-1', 'view ann-1']);
  });

  it.each([
    [undefined, 'ann-1', 401, 'UNAUTHENTICATED', 'Unauthorized'],
    ['bob', 'ann-1', 403, 'FORBIDDEN', 'Forbidden'],
    ['ann', 'nope', 404, 'NOT_FOUND', 'Not Found'],
  ])('refuses %s on %s with a stable code', async (user, id, statusCode, code, message) => {
    const { send, errors } = await start();
    expect(await send(SHOW, { id }, user)).toEqual({
      error: { status: 'error', statusCode, code, message },
    });
    expect(errors).toEqual([]);
  });

  it('does not take a user in the payload for the caller', async () => {
    const { error } = await (await start()).send(SHOW, { id: 'ann-1', user: { id: 'ann' } });
    expect(error.code).toBe('UNAUTHENTICATED');
  });

  it('never looks up a key that is not a scalar', async () => {
    const { send, log } = await start();
    for (const id of [['ann-1'], { $gt: '' }, null, false, 2 ** 60]) {
      expect((await send(SHOW, { id }, 'ann')).error.code).toBe('NOT_FOUND');
    }
    expect(log).toEqual([]);
  });

  it('keeps the users and records of messages on one connection apart', async () => {
    const { send } = await start();
    const users = ['ann', 'bob', 'bob', 'ann', undefined, 'ann'];
    for (const pattern of [SHOW, 'authorize']) {
      const results = await Promise.all(
        users.map((user, n) => send(pattern, { id: `ann-${n}` }, user)),
      );
      expect(results.map(({ reply, error }) => error?.code ?? [reply].flat()[0])).toEqual([
        'ann-0',
        'FORBIDDEN',
        'FORBIDDEN',
        'ann-3',
        'UNAUTHENTICATED',
        'ann-5',
      ]);
    }
  });

  it('words refusals with ambientUser off, too', async () => {
    const { error } = await (
      await start({ ambientUser: false })
    ).send(SHOW, { id: 'ann-1' }, 'bob');
    expect(error.code).toBe('FORBIDDEN');
  });

  it('scopes a child to the parent that it names', async () => {
    const { send } = await start();
    const keycapId = 'ann-1/esc';
    expect(await send('keycap', { keyboardId: 'ann-1', keycapId })).toEqual({ reply: keycapId });
    for (const payload of [
      { keyboardId: 'bob-1', keycapId },
      { keycapId },
      { id: 'ann-1', keycapId },
      keycapId,
    ]) {
      expect((await send('keycap', payload)).error.code).toBe('NOT_FOUND');
    }
  });

  it('gives a gate the text of an unbound key, and denies if there is none', async () => {
    const { send } = await start();
    expect(await send('deploy', { stage: 'test' }, 'ann')).toEqual({ reply: 'deployed' });
    expect((await send('deploy', { stage: 'live' }, 'ann')).error).toMatchObject({
      code: 'FORBIDDEN',
      message: 'Not on Fridays.',
      reason: 'frozen',
    });
    for (const payload of [{}, { stage: ['live'] }]) {
      expect((await send('deploy', payload, 'ann')).error.code).toBe('FORBIDDEN');
    }
  });

  it('does not pass a failing rule off as a refusal', async () => {
    const { send, errors } = await start();
    expect((await send('deploy', { stage: 'broken' }, 'ann')).error).toEqual({
      status: 'error',
      message: 'Internal server error',
    });
    expect(errors).toEqual(['The database is down.']);
  });
});

describe('the key that is checked is the one that the handler acts on', () => {
  async function startResource(bindings = {}) {
    const { Keyboard, authz } = keyboardFixtures();

    @Controller()
    @AuthorizeResource(Keyboard, { abilities: { byField: 'view', bound: 'view' } })
    class Keyboards {
      @MessagePattern('whole')
      show(@Payload() payload) {
        return payload.id ?? 'every keyboard';
      }

      @MessagePattern('field')
      byField(@Payload('id') id) {
        return id ?? 'every keyboard';
      }

      @MessagePattern('bound')
      bound(@Bind(Keyboard) keyboard) {
        return keyboard.id;
      }
    }
    return startMicroservice({ authz: { ...authz, bindings }, controllers: [Keyboards] });
  }

  it.each(['whole', 'field'])('for a resource that reads the %s', async (pattern) => {
    const { send } = await startResource();
    expect(await send(pattern, { id: 'ann-1' }, 'ann')).toEqual({ reply: 'ann-1' });
    for (const payload of [{ keyboardId: 'ann-1' }, { keyboardId: 'ann-1', id: 'bob-1' }]) {
      expect((await send(pattern, payload, 'ann')).error.code).toMatch(/NOT_FOUND|FORBIDDEN/);
    }
  });

  it("and goes through an entry in 'bindings' under any of its names", async () => {
    const { send } = await startResource({ keyboardId: () => null });
    for (const name of ['keyboard', 'keyboardId', 'id']) {
      expect((await send('bound', { [name]: 'ann-1' }, 'ann')).error.code).toBe('NOT_FOUND');
    }
  });
});

describe('events over TCP', () => {
  it.each([
    ['ann', ['guarded ann-1', 'open bob-9']],
    ['bob', ['open bob-9']],
    [undefined, ['open bob-9']],
  ])('checks and binds for each handler of an event from %s', async (user, expected) => {
    const { emit, events, handled } = await start();
    await Promise.all([
      once(events, 'handled'),
      emit('pressed', { id: 'ann-1', other: 'bob-9' }, user),
    ]);
    expect(handled).toEqual(expected);
  });
});

it('runs the operators on a reply as the caller, not as whoever opened the connection', async () => {
  const { Keyboard, authz } = keyboardFixtures();

  @Controller()
  class Echo {
    @MessagePattern('echo')
    echo() {
      return 'echo';
    }
  }
  const { client } = await startMicroservice({ controllers: [Echo] });

  @Controller()
  class Front {
    constructor(private readonly gate: Gate) {}

    @Get()
    mayCreate() {
      return client.send('echo', {}).pipe(concatMap(() => this.gate.allows('create', Keyboard)));
    }
  }
  const { get } = await startApp({ authz, controllers: [Front] });
  await get('/', 'ann').expect(200, 'true');
  await get('/', 'bob').expect(200, 'false');
});

it('leaves the context empty for a transport that passes none', async () => {
  const { Keyboard, authz } = keyboardFixtures();

  class InProcess extends Server {
    listen() {}
    close() {}
    on() {}
    unwrap(): never {
      throw new Error('There is no server.');
    }
  }

  @Controller()
  class KeyboardsController {
    @MessagePattern('show')
    show(@Bind(Keyboard) keyboard, @Ctx() context) {
      return [keyboard.id, context];
    }
  }
  const strategy = new InProcess();
  await startApp({
    authz: { ...authz, user: () => null },
    controllers: [KeyboardsController],
    configure: (app) => app.connectMicroservice({ strategy }),
  });
  const reply = await strategy.getHandlerByPattern('show')('ann-1');
  expect(await lastValueFrom(reply)).toEqual(['ann-1', undefined]);
});

it("makes Gate throw in an unguarded handler when there is no 'user' option", async () => {
  const { Keyboard, authz } = keyboardFixtures();

  @Controller()
  class KeyboardsController {
    constructor(private readonly gate: Gate) {}

    @MessagePattern('create')
    create() {
      return this.gate.allows('create', Keyboard);
    }
  }
  const { send, errors } = await startMicroservice({
    authz: { ...authz, user: undefined },
    controllers: [KeyboardsController],
  });
  expect((await send('create', { user: { id: 'ann' } })).error.status).toBe('error');
  expect(errors).toEqual([expect.stringContaining('A microservice has no default user')]);
});
