import { Controller, Get, Inject, Injectable, Param } from '@nestjs/common';
import { allowGuests, Bind, Can, Decision, Gate, RouteBindings } from 'nestjs-authz';
import { defer } from 'rxjs';
import { PLATFORMS, startApp } from '../support/applications.js';
import { keyboardFixtures } from '../support/keyboards.js';

const whoami = allowGuests((user) => Decision.allow(user?.id ?? 'guest'));

@Injectable()
class Names {
  constructor(@Inject(Gate) private readonly gate) {}

  async current() {
    await new Promise(setImmediate);
    return (await this.gate.inspect('whoami')).message;
  }
}

@Controller()
class Whoami {
  constructor(private readonly names: Names) {}

  @Get('guarded') @Can('whoami') guarded() {
    return this.names.current();
  }

  @Get('unguarded') async unguarded() {
    await this.names.current();
    return this.names.current();
  }

  @Get('observable') observable() {
    return defer(() => this.names.current());
  }
}

describe.each(PLATFORMS)('on %s', (platform) => {
  const start = (options = {}) =>
    startApp({
      platform,
      authz: { gates: { whoami }, ...options },
      controllers: [Whoami],
      providers: [Names],
    });

  describe('the current user', () => {
    it.each(['/guarded', '/unguarded', '/observable'])(
      'is known in what %s calls',
      async (path) => {
        const api = await start();
        await api.get(path, 'ann').expect(200, 'ann');
        await api.get(path).expect(200, 'guest');
      },
    );

    it('is looked up once a call, and only if an unguarded handler asks', async () => {
      let lookups = 0;
      @Controller()
      class Quiet {
        @Get('quiet') quiet() {}
      }
      const user = async () => ({ id: `user ${++lookups}` });
      const api = await startApp({
        platform,
        authz: { gates: { whoami }, user },
        controllers: [Whoami, Quiet],
        providers: [Names],
      });
      await api.get('/quiet').expect(200);
      await api.get('/unguarded').expect(200, 'user 1');
      await api.get('/guarded').expect(200, 'user 2');
    });

    it('is never that of a concurrent caller', async () => {
      const callers = Array.from({ length: 40 }, (_, n) => `user${n}`);
      const waiting = [];
      // Holds every call in its lookup until all have come, then lets them go in reverse.
      const allHere = () =>
        new Promise((resume) => {
          if (waiting.push(resume) === callers.length) waiting.reverse().forEach((each) => each());
        });
      @Controller()
      class Slow {
        constructor(private readonly names: Names) {}
        @Get(':item') @Can('owns', 'item') async show(@Bind('item') item) {
          return [item.loadedFor, await this.names.current()];
        }
      }
      const authz = {
        gates: { whoami, owns: async (user, item) => item.id === user.id },
        bindings: { item: (id, { user }) => allHere().then(() => ({ id, loadedFor: user.id })) },
      };
      const api = await startApp({ platform, authz, controllers: [Slow], providers: [Names] });

      const replies = await Promise.all(
        callers.map((id, n) => api.get(`/${n % 2 ? id : 'nobody'}`, id)),
      );
      expect(replies.map(({ status, body }) => (status === 200 ? body : status))).toEqual(
        callers.map((id, n) => (n % 2 ? [id, id] : 403)),
      );
    });

    it('is unknown with ambientUser off, while @Can still works', async () => {
      const api = await start({
        ambientUser: false,
        gates: { whoami: (user) => user.id === 'ann' },
      });
      await api.get('/guarded', 'bob').expect(403);
      await api.get('/guarded', 'ann').expect(500);
      expect(api.errors).toEqual([expect.stringMatching(/ambientUser is off.*forUser.*runAs/)]);
    });

    it('reaches the resolver behind RouteBindings', async () => {
      @Controller()
      class ByHand {
        constructor(@Inject(RouteBindings) private readonly bindings) {}
        @Get(':id') show(@Param('id') id) {
          return this.bindings.resolve('item', id);
        }
      }
      const bindings = {
        item: (id, { user, request }) => (id === 'none' ? null : [id, user.id, request.method]),
      };
      const api = await startApp({ platform, authz: { bindings }, controllers: [ByHand] });
      await api.get('/7', 'ann').expect(200, ['7', 'ann', 'GET']);
      await api.get('/none', 'ann').expect(404);
    });
  });

  describe('two applications in one process', () => {
    it('share a controller class, but no rules or bindings', async () => {
      const { Keyboard } = keyboardFixtures();
      @Controller()
      class Shared {
        @Get(':keyboard') @Can('use', 'keyboard') show(@Bind(Keyboard) keyboard) {
          return keyboard.ownerId;
        }
      }
      const startFor = (id) =>
        startApp({
          platform,
          controllers: [Shared],
          authz: {
            gates: { use: (user) => user.id === id },
            bindings: { keyboard: (key) => new Keyboard(key, id) },
          },
        });
      const [anns, bobs] = [await startFor('ann'), await startFor('bob')];

      await anns.get('/1', 'ann').expect(200, 'ann');
      await anns.get('/1', 'bob').expect(403);
      await bobs.get('/1', 'bob').expect(200, 'bob');
      await bobs.get('/1', 'ann').expect(403);
    });

    it("do not see each other's current user", async () => {
      const other = await start();
      const api = await startApp({
        platform,
        authz: { gates: { whoami } },
        controllers: [Whoami],
        providers: [{ provide: Names, useValue: other.app.get(Names) }],
      });
      await api.get('/guarded', 'ann').expect(500);
      expect(api.errors).toEqual([expect.stringContaining('Gate has no current user')]);
    });

    it('may differ in whether they use the module at all', async () => {
      class Base {
        @Get() list() {
          return 'listed';
        }
      }
      @Controller()
      @Can('never')
      class Closed extends Base {}
      @Controller()
      class Open extends Base {}
      const closed = await startApp({
        platform,
        authz: { gates: { never: () => false } },
        controllers: [Closed],
      });
      const open = await startApp({ platform, authz: null, controllers: [Open] });
      await closed.get('/', 'ann').expect(403);
      await open.get('/').expect(200, 'listed');
    });
  });
});
