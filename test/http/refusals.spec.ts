import {
  Catch,
  ConflictException,
  Controller,
  Get,
  NotFoundException,
  Query,
  ServiceUnavailableException,
} from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import {
  AllowGuests,
  allowGuests,
  Bind,
  Can,
  Decision,
  ModelNotFoundException,
  Policy,
  redirectTo,
} from 'nestjs-authz';
import { recordDecisions } from 'nestjs-authz/testing';
import { PLATFORMS, startApp } from '../support/applications.js';
import { keyboardFixtures } from '../support/keyboards.js';

const thrower = (error) => () => {
  throw error;
};

describe.each(PLATFORMS)('on %s', (platform) => {
  /** One route, whose policy answers with `view`. */
  async function startWith(view, { bind = {}, options = {}, configure = undefined } = {}) {
    const { Keyboard, log } = keyboardFixtures();
    @Policy(Keyboard)
    class Scripted {
      view = view;
    }
    @Controller()
    class Keyboards {
      @Get(':keyboard')
      @Can('view', 'keyboard')
      show(@Bind(Keyboard, bind) _keyboard) {
        log.push('handler');
      }
    }
    const authz = { policies: [Scripted], ...options };
    return { log, ...(await startApp({ platform, authz, configure, controllers: [Keyboards] })) };
  }

  describe('a denial', () => {
    it.each([
      [
        Decision.deny('Not yours.', 'E1'),
        { statusCode: 403, error: 'Forbidden', message: 'Not yours.', code: 'E1' },
      ],
      [Decision.denyWithStatus(402), { statusCode: 402, message: 'Payment Required' }],
      [Decision.denyAsNotFound('Gone.'), { statusCode: 404, error: 'Not Found', message: 'Gone.' }],
      [undefined, { statusCode: 403, message: 'Forbidden' }],
    ])('%j sets status and body', async (answer, body) => {
      const api = await startWith(async () => answer);
      await api.get('/ann-1', 'bob').expect(body.statusCode, body);
      expect(api.log).toEqual(['lookup ann-1']);
    });
  });

  describe('a hidden record answers exactly as a missing one', () => {
    @Catch(ModelNotFoundException)
    class NamingFilter {
      constructor(private readonly adapter) {}
      catch({ model, param, value }, host) {
        this.adapter.reply(
          host.switchToHttp().getResponse(),
          { no: model.name, param, length: value.length },
          404,
        );
      }
    }
    const withFilter = (app) =>
      app.useGlobalFilters(new NamingFilter(app.get(HttpAdapterHost).httpAdapter));
    const hide = () => Decision.denyAsNotFound();

    it.each([
      ['by default', hide, {}, { statusCode: 404, message: 'Not Found' }],
      [
        'with a code',
        () => Decision.denyAsNotFound(undefined, 'E1'),
        {},
        { statusCode: 404, message: 'Not Found' },
      ],
      [
        'by defaultDenial',
        () => false,
        { options: { defaultDenial: hide() } },
        { statusCode: 404, message: 'Not Found' },
      ],
      [
        'under a filter',
        hide,
        { configure: withFilter },
        { no: 'Keyboard', param: 'keyboard', length: 5 },
      ],
      [
        'under missing',
        hide,
        { bind: { missing: () => redirectTo('/all') } },
        { statusCode: 302, message: 'Found' },
      ],
    ])('%s', async (_, view, setup, body) => {
      const api = await startWith(view, setup);
      const [hidden, missing] = [await api.get('/ann-1', 'bob'), await api.get('/nope1', 'bob')];
      const visible = ({ status, text, headers }) => ({
        status,
        text,
        headers: { ...headers, date: '' },
      });
      expect(visible(hidden)).toEqual(visible(missing));
      expect(hidden.body).toEqual(body);
    });

    it('when an enum comes before it among the arguments', async () => {
      const { Keyboard } = keyboardFixtures();
      @Controller()
      class Tabs {
        @Get(':tab/:keyboard')
        @Can('see', 'tab', 'keyboard')
        show(@Bind({ Keys: 'keys' }, 'tab') _tab, @Bind(Keyboard) _keyboard) {}
      }
      const authz = { gates: { see: hide } };
      const api = await startApp({ platform, authz, controllers: [Tabs], configure: withFilter });
      for (const key of ['ann-1', 'nope1']) {
        await api
          .get(`/keys/${key}`, 'bob')
          .expect(404, { no: 'Keyboard', param: 'keyboard', length: 5 });
      }
    });

    it('unless no record is bound, where it is a plain 404', async () => {
      @Controller()
      class Secret {
        @Get() @Can('see') see() {}
      }
      const api = await startApp({
        platform,
        authz: { gates: { see: hide } },
        controllers: [Secret],
      });
      await api.get('/', 'ann').expect(404, { statusCode: 404, message: 'Not Found' });
    });
  });

  describe('missing', () => {
    const startMissing = (missing) => startWith(() => true, { bind: { missing } });

    it('throws something else, knowing the miss and the call', async () => {
      const api = await startMissing(async ({ value }, context) => {
        throw new ConflictException(`${context.getHandler().name} ${value}`);
      });
      expect((await api.get('/none', 'ann').expect(409)).body.message).toBe('show none');
    });

    it('redirects with the key kept as text', async () => {
      const api = await startMissing(({ value }) => redirectTo(`/${value}?a=%20`, 301));
      const reply = await api.get(`/${encodeURIComponent('\\x\r\nSet: é')}`, 'ann').expect(301);
      expect(reply.headers.location).toBe('/%5Cx%0D%0ASet:%20%C3%A9?a=%20');
    });

    it.each([
      [() => 'fallback', "The 'missing' option of Keyboard returned"],
      [() => redirectTo('/all', 200), 'redirectTo() got the status 200'],
    ])('is a 500 when it is misused (%#)', async (missing, message) => {
      const api = await startMissing(missing);
      await api.get('/none', 'ann').expect(500);
      expect(api.errors).toEqual([expect.stringContaining(message)]);
      expect(api.log).not.toContain('handler');
    });
  });

  describe('an unexpected error is a 5xx, and the handler never runs', () => {
    it.each([
      ['a policy throws', thrower(new Error('boom')), {}, 500],
      ['a policy rejects', () => Promise.reject(new Error('boom')), {}, 500],
      ['a policy answers with a record', (_user, keyboard) => keyboard, {}, 500],
      [
        'a resolver throws',
        () => true,
        { bindings: { keyboard: thrower(new Error('boom')) } },
        500,
      ],
      [
        'an upstream is down',
        () => true,
        { bindings: { keyboard: () => Promise.reject(new ServiceUnavailableException()) } },
        503,
      ],
      ['a resolver throws text', () => true, { bindings: { keyboard: thrower('boom') } }, 500],
      ['the user option throws', () => true, { user: thrower(new Error('boom')) }, 500],
    ])('when %s', async (_, view, options, status) => {
      const api = await startWith(view, { options });
      expect((await api.get('/ann-1', 'ann').expect(status)).text).not.toMatch(/boom|Scripted/);
      expect(api.log).not.toContain('handler');
    });

    it.each([
      ['a NotFoundException', new NotFoundException('Upstream says no ann-1.')],
      ["TypeORM's error", Object.assign(new Error(), { name: 'EntityNotFoundError' })],
      [
        "Prisma's error",
        Object.assign(new Error(), { name: 'PrismaClientKnownRequestError', code: 'P2025' }),
      ],
    ])('but %s from a resolver is a miss', async (_, error) => {
      const api = await startWith(() => true, {
        options: { bindings: { keyboard: () => Promise.reject(error) } },
      });
      await api.get('/ann-1', 'ann').expect(404, { statusCode: 404, message: 'Not Found' });
    });

    it.each([null, undefined, false])('and so is %s in place of a record', async (nothing) => {
      const api = await startWith(() => true, {
        options: { bindings: { keyboard: () => nothing } },
      });
      await api.get('/ann-1', 'ann').expect(404);
    });
  });

  describe('a guest', () => {
    it('gets 401 whatever the default denial, and the refusal is published', async () => {
      const api = await startWith(() => true, {
        options: { defaultDenial: Decision.denyWithStatus(418) },
      });
      const [event, ...others] = await recordDecisions(() => api.get('/ann-1').expect(401));
      expect([event.user, event.ability, event.subject.name, event.outcome]).toEqual([
        null,
        'view',
        'Keyboard',
        'denied',
      ]);
      expect([...others, ...api.log]).toEqual([]);
    });

    it('is asked about by the rules that admit guests, and refused early if any check has none', async () => {
      const { Keyboard, log } = keyboardFixtures();
      @Policy(Keyboard)
      class Public {
        @AllowGuests() view(user, keyboard) {
          return user === null && keyboard.ownerId === 'shop';
        }
        update = () => true;
      }
      @Controller()
      class Keyboards {
        @Get(':keyboard') @Can('view', 'keyboard') show(@Bind(Keyboard) _keyboard) {}
        @Get(':keyboard/edit') @Can('view', 'keyboard') @Can('update', 'keyboard') edit(
          @Bind(Keyboard) _keyboard,
        ) {}
      }
      const api = await startApp({
        platform,
        authz: { policies: [Public] },
        controllers: [Keyboards],
      });
      await api.get('/shop-1/edit').expect(401);
      expect(log).toEqual([]);
      await api.get('/shop-1').expect(200);
      await api.get('/ann-1').expect(401);
      await api.get('/none').expect(404);
    });

    it('is admitted by a hook', async () => {
      const before = [
        allowGuests((_user, _ability, keyboard) => keyboard.ownerId === 'shop' || null),
      ];
      const api = await startWith(() => true, { options: { before } });
      await api.get('/shop-1').expect(200);
      await api.get('/ann-1').expect(401);
    });

    it('reaches a handler that only binds', async () => {
      const { Keyboard } = keyboardFixtures();
      @Controller()
      class Keyboards {
        @Get(':keyboard') show(@Bind(Keyboard) keyboard, @Query('q') q) {
          return [keyboard.id, q];
        }
      }
      const api = await startApp({ platform, controllers: [Keyboards] });
      await api.get('/ann-1?q=x').expect(200, ['ann-1', 'x']);
    });
  });
});
