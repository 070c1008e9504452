import { Controller, Get } from '@nestjs/common';
import { MessagePattern } from '@nestjs/microservices';
import { Bind, Can } from 'nestjs-authz';
import { PLATFORMS, startApp } from '../support/applications.js';
import { keyboardFixtures } from '../support/keyboards.js';
import { connectTo, TCP, userOfToken } from './tcp-support.js';

const httpUser = (context) => context.switchToHttp().getRequest().user;
const eitherUser = (context) => (context.getType() === 'rpc' ? userOfToken : httpUser)(context);

async function start({
  platform = 'express',
  inheritAppConfig = false,
  user = eitherUser,
  beforeInit = undefined,
}) {
  const { Keyboard, authz } = keyboardFixtures();
  const guardedGlobally = [];
  const auth = {
    canActivate(context) {
      guardedGlobally.push(context.getType());
      const request = context.getArgByIndex(0);
      if (context.getType() === 'http') request.user = { id: request.headers['x-user'] };
      return true;
    },
  };

  @Controller()
  class KeyboardsController {
    @Get('keyboards/:keyboard')
    @MessagePattern('show')
    @Can('view', 'keyboard')
    show(@Bind(Keyboard) keyboard) {
      return { id: keyboard.id };
    }
  }
  let client;
  const started = await startApp({
    platform,
    auth,
    authz: { ...authz, user },
    controllers: [KeyboardsController],
    async configure(app) {
      const microservice = app.connectMicroservice(TCP, { inheritAppConfig });
      if (!beforeInit) await app.init();
      await app.startAllMicroservices();
      client = connectTo(microservice);
      await beforeInit?.(client);
    },
  });
  return { ...started, ...client, guardedGlobally };
}

describe.each(PLATFORMS)('a hybrid application on %s', (platform) => {
  it.each([true, false])(
    'guards one method on both transports, inheritAppConfig %s',
    async (inheritAppConfig) => {
      const { get, send, guardedGlobally } = await start({ platform, inheritAppConfig });
      await get('/keyboards/ann-1', 'ann').expect(200, { id: 'ann-1' });
      await get('/keyboards/ann-1', 'bob').expect(403);
      expect(await send('show', { id: 'ann-1' }, 'ann')).toEqual({ reply: { id: 'ann-1' } });
      expect((await send('show', { id: 'ann-1' }, 'bob')).error.code).toBe('FORBIDDEN');
      expect(guardedGlobally.includes('rpc')).toBe(inheritAppConfig);
    },
  );
});

describe('mistakes in a hybrid application', () => {
  it("does not let an HTTP-only 'user' option read the user from a payload", async () => {
    const { get, send, errors } = await start({ user: httpUser });
    const { error } = await send('show', { id: 'ann-1', user: { id: 'ann' } });
    expect(error).toEqual({ status: 'error', message: 'Internal server error' });
    expect(errors).toEqual([expect.stringContaining("called switchToHttp() for a 'rpc' call")]);
    await get('/keyboards/ann-1', 'ann').expect(200);
  });

  it('refuses a message that arrives before the application is initialised', async () => {
    let early;
    const { send, errors } = await start({
      beforeInit: async (client) => (early = await client.send('show', { id: 'ann-1' }, 'ann')),
    });
    expect(early.error.message).toBe('Internal server error');
    expect(errors).toEqual([expect.stringContaining('Await app.init() first')]);
    expect(await send('show', { id: 'ann-1' }, 'ann')).toEqual({ reply: { id: 'ann-1' } });
  });
});
