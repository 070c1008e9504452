import { Controller, Dependencies, Get, Injectable, Module, Scope } from '@nestjs/common';
import { GUARDS_METADATA } from '@nestjs/common/constants.js';
import { Bind, Can, Gate, listRoutes, SkipAuthz, UrlGenerator } from 'nestjs-authz';
import { PLATFORMS, startApp } from '../support/applications.js';
import { keyboardFixtures } from '../support/keyboards.js';

/** Gates `a` to `d`, which note that they ran and refuse only the user of their own name. */
function namedGates() {
  const ran = [];
  const gate = (name) => [name, (user) => ran.push(name) && user.id !== name];
  return { ran, authz: { gates: Object.fromEntries(['a', 'b', 'c', 'd'].map(gate)) } };
}

/** Replaces the function and keeps none of its metadata, as some transaction decorators do. */
const Wrapped = () => (_target, _key, descriptor) => {
  const inner = descriptor.value;
  descriptor.value = function (...args) {
    return inner.apply(this, args);
  };
};

function copyMetadata(from, to) {
  for (const key of Reflect.getMetadataKeys(from))
    Reflect.defineMetadata(key, Reflect.getMetadata(key, from), to);
  return to;
}

describe.each(PLATFORMS)('on %s', (platform) => {
  /** The gates that each path runs, in order. Each of them is also seen to refuse. */
  async function checksOf(controllers, paths) {
    const { ran, authz } = namedGates();
    const api = await startApp({ platform, authz, controllers });
    const result = {};
    for (const path of paths) {
      await api.get(path, 'anyone').expect(200);
      const names = ran.splice(0);
      for (const name of names) await api.get(path, name).expect(403);
      ran.length = 0;
      result[path] = names.join('');
    }
    return result;
  }

  describe('checks add up', () => {
    it('from base class to class to method, top to bottom', async () => {
      @Can('a')
      class Base {}
      @Controller()
      @Can('b')
      class Child extends Base {
        @Get('own') @Can('c') @Can('d') own() {}
        @Get('bare') bare() {}
      }
      expect(await checksOf([Child], ['/own', '/bare'])).toEqual({ '/own': 'abcd', '/bare': 'ab' });
    });

    it('for an inherited handler, separately in each subclass', async () => {
      class Base {
        @Get() list() {}
      }
      @Controller('first')
      @Can('a')
      class First extends Base {}
      @Controller('second')
      @Can('b')
      class Second extends Base {}
      @Controller('open')
      class Open extends Base {}
      expect(await checksOf([First, Second, Open], ['/first', '/second', '/open'])).toEqual({
        '/first': 'a',
        '/second': 'b',
        '/open': '',
      });
    });

    it("keeping a parent's checks in an override, unless it declares its own", async () => {
      class Base {
        @Get('kept') @Can('a') kept() {}
        @Get('replaced') @Can('a') replaced() {}
        @Get('gone') @Can('a') gone() {}
      }
      @Controller()
      class Child extends Base {
        @Get('kept') kept() {}
        @Get('replaced') @Can('b') replaced() {}
        gone() {}
      }
      expect(await checksOf([Child], ['/kept', '/replaced'])).toEqual({
        '/kept': 'a',
        '/replaced': 'b',
      });
    });
  });

  describe('@SkipAuthz', () => {
    it('on a method lifts class-level and inherited checks, but none beside it', async () => {
      @Can('a')
      class Base {
        @Get('inherited') @Can('c') inherited() {}
      }
      @Controller()
      @Can('b')
      class Child extends Base {
        @Get('inherited') @SkipAuthz() inherited() {}
        @Get('beside') @SkipAuthz() @Can('d') beside() {}
      }
      expect(await checksOf([Child], ['/inherited', '/beside'])).toEqual({
        '/inherited': '',
        '/beside': 'd',
      });
    });

    it("on a class lifts only its base classes' class-level checks", async () => {
      @Can('a')
      class Base {
        @Get('inherited') @Can('c') inherited() {}
      }
      @Controller()
      @SkipAuthz()
      @Can('b')
      class Child extends Base {
        @Get('own') @Can('d') own() {}
      }
      expect(await checksOf([Child], ['/inherited', '/own'])).toEqual({
        '/inherited': 'bc',
        '/own': 'bd',
      });
    });

    it('never lifts a check in a subclass, and is not inherited by an override', async () => {
      @SkipAuthz()
      @Can('a')
      class Base {
        @Get('inherited') @SkipAuthz() inherited() {}
        @Get('overridden') @SkipAuthz() overridden() {}
      }
      @Controller()
      @Can('b')
      class Child extends Base {
        @Get('overridden') overridden() {}
      }
      expect(await checksOf([Child], ['/inherited', '/overridden'])).toEqual({
        '/inherited': 'b',
        '/overridden': 'ab',
      });
    });

    it('does not reach past its own method: a further override has the old check again', async () => {
      class Base {
        @Get() @Can('a') list() {}
      }
      class Open extends Base {
        @Get() @SkipAuthz() list() {}
      }
      @Controller()
      class Child extends Open {
        @Get() list() {}
      }
      expect(await checksOf([Child], ['/'])).toEqual({ '/': 'a' });
    });
  });

  describe('a check survives', () => {
    it('a decorator that replaces the function, above or below it', async () => {
      const { Keyboard, authz, log } = keyboardFixtures();
      @Controller()
      class Keyboards {
        @Get('above/:keyboard')
        @Wrapped()
        @Can('view', 'keyboard')
        above(@Bind(Keyboard) keyboard) {
          return keyboard;
        }

        @Get('below/:keyboard')
        @Can('view', 'keyboard')
        @Wrapped()
        below(@Bind(Keyboard) keyboard) {
          return keyboard;
        }
      }
      const api = await startApp({ platform, authz, controllers: [Keyboards] });
      for (const path of ['/above/ann-1', '/below/ann-1']) {
        await api.get(path, 'ann').expect(200, { id: 'ann-1', ownerId: 'ann' });
        expect(log.splice(0)).toEqual(['lookup ann-1', 'view ann-1']);
        await api.get(path, 'bob').expect(403);
        log.length = 0;
      }
    });

    it('a class decorator that replaces the class', async () => {
      const Subclassed = () => (type) => class extends type {};
      @Controller()
      @Subclassed()
      @Can('a')
      class Replaced {
        @Get() @Can('b') list() {}
      }
      expect(await checksOf([Replaced], ['/'])).toEqual({ '/': 'ab' });
    });

    it('a mixin helper that copies the method', async () => {
      class Mixin {
        @Get() @Can('a') list() {}
      }
      @Controller()
      class Mixed {}
      Object.assign(Mixed.prototype, { list: Mixin.prototype.list });
      expect(await checksOf([Mixed], ['/'])).toEqual({ '/': 'a' });
    });

    it.each([
      ['before', []],
      ['after', [Gate, UrlGenerator, 'SLOW']],
    ])(
      'a tracer that copies its metadata to a wrapper, %s the guard is attached',
      async (_, dependencies) => {
        @Controller()
        @Dependencies(...dependencies)
        class Traced {
          constructor() {
            this.list = copyMetadata(this.list, this.list.bind(this));
          }
          @Get() @Can('a') list() {}
        }
        const providers = [
          { provide: 'SLOW', useFactory: () => new Promise(setImmediate).then(() => 1) },
        ];
        const api = await startApp({
          platform,
          authz: namedGates().authz,
          controllers: [Traced],
          providers,
        });
        await api.get('/', 'a').expect(403);
        await api.get('/', 'b').expect(200);
      },
    );

    it('an unguarded neighbour that is bound in the constructor', async () => {
      @Controller()
      class Binding {
        constructor() {
          this.open = this.open.bind(this);
        }
        @Get('open') open() {}
        @Get('closed') @Can('a') closed() {}
      }
      expect(await checksOf([Binding], ['/open', '/closed'])).toEqual({
        '/open': '',
        '/closed': 'a',
      });
    });

    it('in a module that does not import AuthzModule', async () => {
      @Controller()
      class Far {
        @Get() @Can('a') list() {}
      }
      @Module({ controllers: [Far] })
      class FarModule {}
      const api = await startApp({ platform, authz: namedGates().authz, imports: [FarModule] });
      await api.get('/', 'a').expect(403);
      await api.get('/', 'b').expect(200);
    });
  });

  describe('a check that turns out unable to run refuses the call', () => {
    it("when a wrapper has copied all of a handler's metadata but its guards", async () => {
      @Controller({ scope: Scope.REQUEST })
      class Stripping {
        constructor() {
          this.list = copyMetadata(this.list, this.list.bind(this));
          Reflect.deleteMetadata(GUARDS_METADATA, this.list);
        }
        @Get() @Can('a') list() {}
      }
      const api = await startApp({ platform, authz: namedGates().authz, controllers: [Stripping] });
      await api.get('/', 'a').expect(500);
    });

    it('when a request-scoped controller rebinds its handler', async () => {
      const handled = [];
      @Controller({ scope: Scope.REQUEST })
      class Rebinding {
        constructor() {
          this.list = this.list.bind(this);
        }
        @Get() @Can('a') list() {
          handled.push(true);
        }
      }
      const api = await startApp({ platform, authz: namedGates().authz, controllers: [Rebinding] });
      await api.get('/', 'a').expect(500);
      expect(api.errors).toEqual([
        expect.stringMatching(/^Rebinding\..*list: Its checks cannot run/),
      ]);
      expect(handled).toEqual([]);
    });
  });

  describe('strict', () => {
    it('starts once each handler has a check or is skipped', async () => {
      @Controller('mixed')
      class Mixed {
        @Get('checked') @Can('a') checked() {}
        @Get('open') @SkipAuthz() open() {}
        helper() {}
      }
      @Controller('health')
      @SkipAuthz()
      class Health {
        @Get() ping() {}
      }
      const api = await startApp({
        platform,
        authz: { ...namedGates().authz, strict: true },
        controllers: [Mixed, Health],
      });
      await api.get('/health').expect(200);
      expect(listRoutes(api.app).map(({ status }) => status)).toEqual([
        'checked',
        'skipped',
        'skipped',
      ]);
    });
  });

  describe('overrideProvider', () => {
    @Injectable()
    class OnlyBob {
      view = (user) => user.id === 'bob';
    }
    it.each([
      ['useValue', (override) => override.useValue(new OnlyBob())],
      ['useClass', (override) => override.useClass(OnlyBob)],
      ['useFactory', (override) => override.useFactory({ factory: async () => new OnlyBob() })],
    ])('replaces a policy with %s', async (_, replace) => {
      const { Keyboard, KeyboardPolicy, authz } = keyboardFixtures();
      @Controller()
      class Keyboards {
        @Get(':keyboard') @Can('view', 'keyboard') show(@Bind(Keyboard) _keyboard) {}
      }
      const override = (builder) => replace(builder.overrideProvider(KeyboardPolicy));
      const api = await startApp({ platform, authz, override, controllers: [Keyboards] });
      await api.get('/ann-1', 'bob').expect(200);
      await api.get('/ann-1', 'ann').expect(403);
    });
  });
});
