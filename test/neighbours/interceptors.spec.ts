import { CacheInterceptor, CacheModule } from '@nestjs/cache-manager';
import {
  ClassSerializerInterceptor,
  Controller,
  Get,
  Injectable,
  Param,
  UseInterceptors,
} from '@nestjs/common';
import { APP_INTERCEPTOR } from '@nestjs/core';
import { Exclude } from 'class-transformer';
import { Bind, Can, defineModel, Gate } from 'nestjs-authz';
import { PLATFORMS, startApp } from '../support/applications.js';
import { keyboardFixtures } from '../support/keyboards.js';

describe.each(PLATFORMS)('CacheInterceptor on %s', (platform) => {
  async function start(place) {
    const { Keyboard, authz } = keyboardFixtures();
    const suspended = new Set();
    const cacheIf = (here) => (place === here ? UseInterceptors(CacheInterceptor) : () => {});

    @Controller()
    @cacheIf('class')
    class KeyboardsController {
      private calls = 0;

      constructor(private readonly gate: Gate) {}

      @Get('keyboards/:keyboard')
      @cacheIf('method')
      @Can('view', 'keyboard')
      show(@Bind(Keyboard) { id }) {
        return { id, calls: ++this.calls };
      }

      @Get('inline/:id')
      async inline(@Param('id') id) {
        await this.gate.authorize('view', Keyboard.resolveRouteBinding(id));
        return { id };
      }
    }
    const { get } = await startApp({
      platform,
      authz: { ...authz, before: [(user) => (suspended.has(user.id) ? false : undefined)] },
      imports: [CacheModule.register({ ttl: 600_000 })],
      providers:
        place === 'application' ? [{ provide: APP_INTERCEPTOR, useClass: CacheInterceptor }] : [],
      controllers: [KeyboardsController],
    });
    return { get, suspended };
  }

  it.each(['application', 'class', 'method'])(
    'never serves a cached reply past @Can, when on the %s',
    async (place) => {
      const { get, suspended } = await start(place);
      await get('/keyboards/ann-1', 'bob').expect(403);
      await get('/keyboards/ann-1', 'ann').expect(200, { id: 'ann-1', calls: 1 });
      await get('/keyboards/ann-1', 'ann').expect(200, { id: 'ann-1', calls: 1 });
      await get('/keyboards/ann-1', 'bob').expect(403);
      await get('/keyboards/ann-1').expect(401);
      suspended.add('ann');
      await get('/keyboards/ann-1', 'ann').expect(403);
    },
  );

  it('skips a check that is inside the handler, along with the handler', async () => {
    const { get } = await start('class');
    await get('/inline/ann-1', 'bob').expect(403);
    await get('/inline/ann-1', 'ann').expect(200);
    await get('/inline/ann-1', 'bob').expect(200);
  });
});

describe.each(PLATFORMS)('ClassSerializerInterceptor on %s', (platform) => {
  it('hides what the class excludes from the client, not from the rule, and adds nothing', async () => {
    class Account {
      @Exclude() ownerId = 'ann';

      constructor(readonly id: string) {}

      static resolveRouteBinding(id) {
        return new Account(id);
      }
    }
    const Row = defineModel('Row');

    @Controller()
    @UseInterceptors(ClassSerializerInterceptor)
    class AccountsController {
      @Get(':account/:row')
      @Can('own', 'account')
      show(@Bind(Account) account, @Bind(Row, { scoped: false }) row) {
        return [account, row];
      }
    }
    const { get } = await startApp({
      platform,
      authz: {
        gates: { own: (user, account) => user.id === account.ownerId },
        bindings: { row: (id) => ({ id }) },
      },
      controllers: [AccountsController],
    });
    await get('/1/2', 'ann').expect(200, [{ id: '1' }, { id: '2' }]);
    await get('/1/2', 'bob').expect(403, { message: 'Forbidden', statusCode: 403 });
  });
});

it("gives the application's own interceptors no current user", async () => {
  const { Keyboard, authz } = keyboardFixtures();

  @Injectable()
  class AskingInterceptor {
    constructor(private readonly gate: Gate) {}

    async intercept(_context, next) {
      await this.gate.authorize('create', Keyboard);
      return next.handle();
    }
  }

  @Controller()
  class KeyboardsController {
    @Get()
    @UseInterceptors(AskingInterceptor)
    @Can('create', Keyboard)
    index() {}
  }
  const { get, errors } = await startApp({ authz, controllers: [KeyboardsController] });
  await get('/', 'ann').expect(500);
  expect(errors).toEqual([expect.stringContaining('Gate has no current user')]);
});
