import { jest } from '@jest/globals';
import {
  BadRequestException,
  Catch,
  Controller,
  createParamDecorator,
  Get,
  Inject,
  Param,
  Redirect,
  Render,
  Res,
  Scope,
  SetMetadata,
  Sse,
  UseFilters,
  UseInterceptors,
  ValidationPipe,
} from '@nestjs/common';
import { DiscoveryModule, DiscoveryService, Reflector } from '@nestjs/core';
import { allowGuests, Bind, Can, Decision, Gate } from 'nestjs-authz';
import { defer, Subject } from 'rxjs';
import { map, mergeMap, retry, take } from 'rxjs/operators';
import { PLATFORMS, startApp } from '../support/applications.js';
import { keyboardFixtures } from '../support/keyboards.js';

type Setup = Parameters<typeof startApp>[0];

const gates = { whoami: allowGuests((user) => Decision.allow(user?.id ?? 'guest')) };
const whoami = async (gate) => {
  try {
    return (await gate.inspect('whoami')).message;
  } catch {
    return 'unknown';
  }
};

class Asking {
  constructor(@Inject(Gate) readonly gate) {}
}

// Alone, the package's interceptor is called directly. Beside another, Nest runs it through RxJS.
const COMPANY = {
  'no other interceptor': [],
  'another interceptor': [{ intercept: (_context, next) => next.handle() }],
};
const CASES = PLATFORMS.flatMap((platform) => Object.keys(COMPANY).map((name) => [platform, name]));

describe.each(CASES)('on %s, with %s', (platform, company) => {
  const start = (controller, { configure = (_app) => {}, ...setup }: Setup = {}) =>
    startApp({
      platform,
      authz: { gates },
      controllers: [controller],
      configure: (app) => configure(app.useGlobalInterceptors(...COMPANY[company])),
      ...setup,
    });

  describe('the current user', () => {
    it('is known in pipes and parameter decorators', async () => {
      class NamePipe extends Asking {
        transform = () => whoami(this.gate);
      }
      const Name = createParamDecorator(() => whoami(api.app.get(Gate)));
      @Controller()
      class Piped {
        @Get(':id') async show(@Param('id', NamePipe) piped, @Name() made) {
          return [piped, await made];
        }
      }
      const api = await start(Piped);
      await api.get('/1', 'ann').expect(200, ['ann', 'ann']);
    });

    it('is known in a request-scoped controller', async () => {
      @Controller({ scope: Scope.REQUEST })
      class Scoped extends Asking {
        @Get() @Can('whoami') show() {
          return whoami(this.gate);
        }
      }
      await (await start(Scoped)).get('/', 'ann').expect(200, 'ann');
    });

    it('is known in a decorator that wraps the method', async () => {
      const Signed = (_target, _key, descriptor) => {
        const inner = descriptor.value;
        descriptor.value = async function () {
          return [await whoami(this.gate), await inner.call(this)];
        };
      };
      @Controller()
      class Wrapped extends Asking {
        @Get() @Signed @Can('whoami') show() {
          return whoami(this.gate);
        }
      }
      await (await start(Wrapped)).get('/', 'ann').expect(200, ['ann', 'ann']);
    });

    it("is the subscriber's in a promised stream that another user's call feeds", async () => {
      const news = new Subject<void>();
      let isListening;
      const listening = new Promise((resolve) => (isListening = resolve));
      @Controller()
      class News extends Asking {
        @Get('wait') async wait() {
          return defer(() => (isListening(), news)).pipe(
            take(1),
            mergeMap(() => whoami(this.gate)),
          );
        }
        @Get('tell') tell() {
          news.next();
        }
      }
      const api = await start(News);
      const reply = api.get('/wait', 'ann').then(({ text }) => text);
      await listening;
      await api.get('/tell', 'bob').expect(200);
      expect(await reply).toBe('ann');
    });

    it('is known on each try of a retrying interceptor', async () => {
      const seen = [];
      @Controller()
      class Flaky extends Asking {
        @Get()
        @Can('whoami')
        @UseInterceptors({ intercept: (_context, next) => next.handle().pipe(retry(1)) })
        async show() {
          if (seen.push(await whoami(this.gate)) === 1) throw new Error('Try again.');
          return seen;
        }
      }
      await (await start(Flaky)).get('/', 'ann').expect(200, ['ann', 'ann']);
    });

    it.each(['thrown', 'rejected', 'streamed'])(
      'is unknown to the filter of an error that is %s',
      async (path) => {
        @Catch()
        class NameFilter extends Asking {
          async catch(_error, host) {
            const name = await whoami(this.gate);
            host.switchToHttp().getResponse().status(418).send(name);
          }
        }
        const fail = () => {
          throw new Error('Failed.');
        };
        @Controller()
        @Can('whoami')
        @UseFilters(NameFilter)
        class Failing {
          @Get('thrown') thrown() {
            fail();
          }
          @Get('rejected') rejected() {
            return Promise.resolve().then(fail);
          }
          @Get('streamed') streamed() {
            return defer(async () => {}).pipe(map(fail));
          }
        }
        await (await start(Failing)).get(`/${path}`, 'ann').expect(418, 'unknown');
      },
    );
  });

  describe('a handler', () => {
    it("is the prototype's own method to guards and to discovery", async () => {
      const seen = [];
      @Controller()
      class Marked {
        @Get() @Can('whoami') @SetMetadata('mark', 'early') show() {}
      }
      const auth = { canActivate: (context) => seen.push(context.getHandler()) > 0 };
      const api = await start(Marked, { auth, imports: [DiscoveryModule] });
      await api.get('/').expect(200);

      const [{ instance }] = api.app.get(DiscoveryService).getControllers();
      expect(seen[0]).toBe(Marked.prototype.show);
      expect(instance.show).toBe(Marked.prototype.show);
      expect(new Reflector().get('mark', seen[0])).toBe('early');
    });

    it('gets only its own arguments, whether routed or called directly', async () => {
      const { Keyboard, authz } = keyboardFixtures();
      @Controller()
      class Counting {
        @Get('none') none(fallback = 'default', ...rest) {
          return [fallback, rest];
        }
        @Get(':keyboard') @Can('view', 'keyboard') one(@Bind(Keyboard) keyboard, ...rest) {
          return [keyboard.id, rest];
        }
      }
      const pipe = new ValidationPipe({ validateCustomDecorators: true, transform: true });
      const api = await start(Counting, { authz, configure: (app) => app.useGlobalPipes(pipe) });
      await api.get('/none').expect(200, ['default', []]);
      await api.get('/ann-1', 'ann').expect(200, ['ann-1', []]);
      expect(api.app.get(Counting).one({ id: 'given' }, 1, 2)).toEqual(['given', [1, 2]]);
    });

    it('may call another handler, which a test may spy on', async () => {
      @Controller()
      class Delegating extends Asking {
        @Get('outer') outer() {
          return this.inner('given');
        }
        @Get('inner/:id') @Can('whoami') async inner(@Param('id') id) {
          return [id, await whoami(this.gate)];
        }
      }
      const api = await start(Delegating);
      const spy = jest.spyOn(api.app.get(Delegating), 'inner');
      await api.get('/outer', 'ann').expect(200, ['given', 'ann']);
      expect(spy.mock.calls).toEqual([['given']]);
      await api.get('/inner/7', 'bob').expect(200, ['7', 'bob']);
    });

    it('may answer through @Res(), @Redirect() or @Render()', async () => {
      @Controller()
      @Can('whoami')
      class Answering extends Asking {
        @Get('res') async res(@Res() response) {
          response.send(await whoami(this.gate));
        }
        @Get('redirect') @Redirect('/') async redirect() {
          return { url: `/${await whoami(this.gate)}` };
        }
        @Get('render') @Render('page') async render() {
          return { name: await whoami(this.gate) };
        }
      }
      const render = (response, view, { name }) => void response.send(`${view} of ${name}`);
      const configure = (app) => Object.assign(app.getHttpAdapter(), { render });
      const api = await start(Answering, { configure });
      await api.get('/res', 'ann').expect(200, 'ann');
      await api.get('/redirect', 'ann').expect(302).expect('Location', '/ann');
      await api.get('/render', 'ann').expect(200, 'page of ann');
    });

    it('may give @Sse() a single event', async () => {
      @Controller()
      class Events extends Asking {
        @Sse() async events() {
          return { data: await whoami(this.gate) };
        }
      }
      await (await start(Events)).get('/', 'ann').expect(200, /data: ann/);
    });

    it('serves applications with a current user, without one, and without the module', async () => {
      @Controller()
      class Shared {
        gate;
        @Get() async show(...given) {
          return [given, await whoami(this.gate)];
        }
        @Get('bad') bad() {
          throw new BadRequestException();
        }
      }
      const ambient = await start(Shared);
      const explicit = await start(Shared, { authz: { gates, ambientUser: false } });
      const plain = await start(Shared, { authz: null });
      for (const { app } of [ambient, explicit]) app.get(Shared).gate = app.get(Gate);
      plain.app.get(Shared).gate = ambient.app.get(Gate);

      await ambient.get('/', 'ann').expect(200, [[], 'ann']);
      await explicit.get('/', 'ann').expect(200, [[], 'unknown']);
      await plain.get('/', 'ann').expect(200, [[], 'unknown']);
      for (const api of [ambient, explicit, plain]) await api.get('/bad').expect(400);
    });
  });
});
