import { Controller, Get, Injectable, Param } from '@nestjs/common';
import { AllowGuests, Bind, Can, Decision, defineModel, Gate, Policy } from 'nestjs-authz';
import { PLATFORMS, startApp } from '../support/applications.js';
import { keyboardFixtures } from '../support/keyboards.js';

/** Denies with its arguments as the message, which makes them visible to the client. */
const echo = (_user, ...args) => Decision.deny(JSON.stringify(args));
const argumentsIn = (reply) => JSON.parse(reply.body.message);

describe.each(PLATFORMS)('on %s', (platform) => {
  describe('an argument of @Can gives', () => {
    it('the bound record, the raw text, or what an arrow function returns', async () => {
      const { Keyboard } = keyboardFixtures();
      @Controller()
      class Keyboards {
        @Get(':zone/:id')
        @Can('echo', 'id', 'keyboard', 'zone', async (context) => context.getHandler().name)
        show(@Bind(Keyboard) _keyboard) {}
      }
      const api = await startApp({
        platform,
        authz: { gates: { echo } },
        controllers: [Keyboards],
      });
      const record = { id: 'ann-1', ownerId: 'ann' };
      expect(argumentsIn(await api.get('/e%20u/ann-1', 'ann'))).toEqual([
        record,
        record,
        'e u',
        'show',
      ]);
    });

    it('the parameter of that name, rather than the class bound to another', async () => {
      const { Keyboard } = keyboardFixtures();
      @Controller()
      class Keyboards {
        @Get(':keyboard/copy/:target') @Can('echo', 'keyboard') copy(
          @Bind(Keyboard, 'target') _target,
        ) {}
      }
      const api = await startApp({
        platform,
        authz: { gates: { echo } },
        controllers: [Keyboards],
      });
      expect(argumentsIn(await api.get('/ann-1/copy/bob-1', 'ann'))).toEqual(['ann-1']);
    });

    it('a class or token, which picks the policy and is not passed on', async () => {
      const { Keyboard } = keyboardFixtures();
      const Order = defineModel('Order');
      class Deployment {}
      @Policy(Deployment)
      @Policy(Order)
      class Creating {
        create = echo;
      }
      @Controller()
      class Keyboards {
        @Get('deploy/:keyboard') @Can('create', Deployment, 'keyboard') deploy(
          @Bind(Keyboard) _keyboard,
        ) {}
        @Get('order') @Can('create', Order) order() {}
      }
      const api = await startApp({
        platform,
        authz: { policies: [Creating] },
        controllers: [Keyboards],
      });
      expect(argumentsIn(await api.get('/deploy/ann-1', 'ann'))).toEqual([
        { id: 'ann-1', ownerId: 'ann' },
      ]);
      expect(argumentsIn(await api.get('/order', 'ann'))).toEqual([]);
    });
  });

  describe('the policy is picked', () => {
    it("by the loaded record's own class, else by the declared model", async () => {
      class Page {
        static resolveRouteBinding = (id) =>
          ({ page: new Page(), open: new OpenPage(), plain: {} })[id];
      }
      class OpenPage extends Page {}
      @Policy(Page)
      class PagePolicy {
        view = () => Decision.deny('page');
      }
      @Policy(OpenPage)
      class OpenPagePolicy {
        @AllowGuests() view() {
          return true;
        }
      }
      @Controller()
      class Pages {
        @Get(':page') @Can('view', 'page') show(@Bind(Page) _page) {}
      }
      const api = await startApp({
        platform,
        authz: { policies: [PagePolicy, OpenPagePolicy] },
        controllers: [Pages],
      });
      await api.get('/page', 'ann').expect(403, /page/);
      await api.get('/plain', 'ann').expect(403, /page/);
      await api.get('/open').expect(200);
      await api.get('/page').expect(401);
    });

    it('at run time for a function binding or an arrow, where having none is a 500', async () => {
      const { Keyboard, authz } = keyboardFixtures();
      const find = (id) => (id === 'odd' ? { ownerId: 'ann' } : new Keyboard(id, 'ann'));
      @Controller()
      class Things {
        @Get('bound/:thing') @Can('view', 'thing') bound() {}
        @Get('arrow/:id')
        @Can('view', (context) => find(context.switchToHttp().getRequest().params.id))
        arrow() {}
      }
      const api = await startApp({
        platform,
        authz: { ...authz, bindings: { thing: find } },
        controllers: [Things],
      });
      for (const base of ['/bound', '/arrow']) {
        await api.get(`${base}/1`, 'ann').expect(200);
        await api.get(`${base}/1`, 'bob').expect(403);
        await api.get(`${base}/1`).expect(401);
        await api.get(`${base}/odd`, 'ann').expect(500);
      }
      expect(api.errors[0]).toContain('There is no policy for a plain object');
    });
  });

  it('knows a gate that a provider defines in onModuleInit', async () => {
    @Injectable()
    class Definer {
      constructor(private readonly gate: Gate) {}
      onModuleInit() {
        this.gate.define('enter', (user, room) => user.id === room);
      }
    }
    @Controller()
    class Rooms {
      @Get(':room') @Can('enter', 'room') enter(@Param('room') room) {
        return room;
      }
    }
    const api = await startApp({ platform, controllers: [Rooms], providers: [Definer] });
    await api.get('/ann', 'ann').expect(200, 'ann');
    await api.get('/ann', 'bob').expect(403);
  });
});
