import { Controller, Get, Injectable, Module } from '@nestjs/common';
import { RouterModule } from '@nestjs/core';
import { IsInt, IsNumberString, IsString, IsUUID, Min, ValidateIf } from 'class-validator';
import { Bind, Binder, Can, defineModel, Gate, Policy, RouteBindings } from 'nestjs-authz';
import { PLATFORMS, startApp, startModule } from '../support/applications.js';
import { keyboardFixtures } from '../support/keyboards.js';

enum Tag {
  News = 'news',
  Howto = 'how-to',
}

enum Level {
  Low,
  High,
}

/** A controller with one route, which answers with what `bind` gave it. */
function showing(path, bind, prefix = '') {
  @Controller(prefix)
  class Showing {
    @Get(path) show(@bind value) {
      return { value };
    }
  }
  return Showing;
}

describe.each(PLATFORMS)('on %s', (platform) => {
  const start = (path, bind, setup = {}) =>
    startApp({ platform, controllers: [showing(path, bind)], ...setup });

  describe('the parameter', () => {
    class KeyCap {
      static resolveRouteBinding = (id) => id;
    }

    it.each([
      [':keyCap/:keyCapId', '/a/b', 'a'],
      [':keyCap_id/:keyCapId', '/a/b', 'b'],
      [':keyCap_id/:id', '/a/b', 'a'],
      [':key_cap_id/x', '/a/x', 'a'],
      [':other/:id/x', '/a/b/x', 'b'],
    ])('is inferred in %s', async (path, url, value) => {
      await (await start(path, Bind(KeyCap))).get(url).expect(200, { value });
    });

    it.each([['item'], [{ param: 'item' }]])('can be named by %j', async (name) => {
      await (
        await start(':keyCap/:item', Bind(KeyCap, name))
      )
        .get('/a/b')
        .expect(200, { value: 'b' });
    });

    it("is found in the controller's, the RouterModule's and the global prefix", async () => {
      @Module({ controllers: [showing('x', Bind(KeyCap))] })
      class Caps {}
      const routed = await startApp({
        platform,
        imports: [Caps, RouterModule.register([{ path: ':keyCap', module: Caps }])],
      });
      await routed.get('/a/x').expect(200, { value: 'a' });

      const prefixed = await startApp({
        platform,
        controllers: [showing('x', Bind(KeyCap), 'caps/:keyCap')],
      });
      await prefixed.get('/caps/b/x').expect(200, { value: 'b' });

      const global = await start('x', Bind(KeyCap), {
        configure: (app) => app.setGlobalPrefix(':keyCap'),
      });
      await global.get('/c/x').expect(200, { value: 'c' });
    });
  });

  describe('the resolver', () => {
    it('is a function in bindings, else a binder, else the static method, inherited too', async () => {
      class Base {
        static resolveRouteBinding(id) {
          return `static ${this.name} ${id}`;
        }
      }
      class Item extends Base {}
      @Injectable()
      class Store {
        find = (id) => `binder ${id}`;
      }
      @Binder(Item)
      class ItemBinder {
        constructor(private readonly store: Store) {}
        resolveRouteBinding(id) {
          return this.store.find(id);
        }
      }
      const providers = [Store, ItemBinder];
      const authz = { bindings: { item: (id) => `function ${id}` } };

      await (
        await start(':item', Bind(Item), { providers, authz })
      )
        .get('/1')
        .expect({ value: 'function 1' });
      await (
        await start(':item', Bind(Item), { providers })
      )
        .get('/1')
        .expect({ value: 'binder 1' });
      await (await start(':item', Bind(Item))).get('/1').expect({ value: 'static Item 1' });
    });

    it('gets the field, withTrashed, the user and the request', async () => {
      class Item {
        static getRouteKeyName = () => 'slug';
        static resolveRouteBinding = (_id, { field, withTrashed, user, request }) => [
          field,
          withTrashed,
          user,
          request.url,
        ];
      }
      await (
        await start(':item', Bind(Item))
      )
        .get('/a')
        .expect({ value: ['slug', false, null, '/a'] });
      const api = await start(':item', Bind(Item, { field: 'email', withTrashed: true }));
      await api.get('/a', 'ann').expect({ value: ['email', true, { id: 'ann' }, '/a'] });
    });

    it.each([0, false, ''])('may find the falsy value %j', async (value) => {
      const api = await start(':item', Bind('item'), {
        authz: { bindings: { item: () => value } },
      });
      await api.get('/a').expect(200, { value });
    });

    it('cannot use lookup() without an adapter', async () => {
      const api = await start(':item', Bind('item'), {
        authz: { bindings: { item: (id, { lookup }) => lookup(id) } },
      });
      await api.get('/a').expect(500);
      expect(api.errors).toEqual([expect.stringContaining('context.lookup() needs an adapter')]);
    });
  });

  describe('an entry in bindings', () => {
    it('binds its parameter on every handler with @Can or @Bind, and on no other', async () => {
      const { Keyboard, authz, log } = keyboardFixtures();
      @Controller()
      class Boards {
        @Get('checked/:board') @Can('view', 'board') checked() {}
        @Get('unneeded/:board') @Can('create', Keyboard) unneeded() {}
        @Get('typed/:board') typed(@Bind(Keyboard) keyboard) {
          return keyboard.id;
        }
        @Get('plain/:board') plain() {}
      }
      const api = await startApp({
        platform,
        authz: { ...authz, bindings: { board: Keyboard } },
        controllers: [Boards],
      });
      await api.get('/plain/none').expect(200);
      expect(log).toEqual([]);
      await api.get('/checked/ann-1', 'ann').expect(200);
      await api.get('/checked/ann-1', 'bob').expect(403);
      await api.get('/unneeded/none', 'ann').expect(404);
      await api.get('/typed/ann-1').expect(200, 'ann-1');
    });
  });

  describe('a model token', () => {
    it('binds rows without a class, which Gate then recognises', async () => {
      const Note = defineModel('Note');
      @Binder(Note)
      class NoteBinder {
        resolveRouteBinding = (id) => ({ ownerId: id });
      }
      @Policy(Note)
      class NotePolicy {
        view = () => true;
        update = (user, note) => user.id === note.ownerId;
      }
      @Controller()
      class Notes {
        constructor(private readonly gate: Gate) {}
        @Get(':note') @Can('view', 'note') async show(@Bind(Note) note) {
          return { note, mayUpdate: await this.gate.allows('update', note) };
        }
      }
      const api = await startApp({
        platform,
        controllers: [Notes],
        providers: [NoteBinder, NotePolicy],
      });
      await api.get('/ann', 'ann').expect({ note: { ownerId: 'ann' }, mayUpdate: true });
      await api.get('/ann', 'bob').expect({ note: { ownerId: 'ann' }, mayUpdate: false });
    });
  });

  describe('an enum', () => {
    it('binds by value, never by name', async () => {
      const api = await start(':tag', Bind(Tag, 'tag'));
      await api.get('/how-to').expect(200, { value: 'how-to' });
      for (const key of ['Howto', 'NEWS', 'constructor', '__proto__'])
        await api.get(`/${key}`).expect(404);
    });

    it('gives numeric members as numbers, 0 included', async () => {
      const api = await start(':level', Bind(Level), { authz: { bindings: { level: Level } } });
      await api.get('/0').expect(200, { value: 0 });
      await api.get('/1').expect(200, { value: 1 });
      for (const key of ['High', '01', '1.0', '2']) await api.get(`/${key}`).expect(404);
    });
  });

  describe('a malformed key is a 404 with no lookup', () => {
    const UUID = '3f2b8c1e-9d4a-4b6f-8a2e-1c5d7e9f0a3b';
    const looked = [];
    class Anything {
      static resolveRouteBinding = (id) => looked.push(id);
    }
    class ByUuid extends Anything {
      @IsUUID() id;
      @IsString() name;
      @ValidateIf(({ name }) => name.length > 0) @IsString() nickname;
    }
    class ByDigits extends Anything {
      @IsNumberString() id: number;
    }
    class ByNumber extends Anything {
      @IsInt() @Min(1) id;
    }

    it.each([
      ['class-validator rules', Bind(ByUuid, 'key'), UUID, ['nope', `${UUID}0`]],
      [
        'numeric rules',
        Bind(ByNumber, 'key'),
        '12',
        ['0', '012', '1.5', '1e3', '12abc', ' 12', '9007199254740993'],
      ],
      ['text rules on a number', Bind(ByDigits, 'key'), '12', ['x']],
      ['a RegExp', Bind(Anything, { param: 'key', pattern: /a|b+/gm }), 'bb', ['ab', 'xa', 'a\nx']],
      [
        'a predicate',
        Bind(Anything, { param: 'key', pattern: (key) => key.length === 2 }),
        'ab',
        ['abc'],
      ],
      ['its length', Bind(Anything, 'key'), 'x'.repeat(1024), ['x'.repeat(1025)]],
    ])('judged by %s', async (_, bind, good, bad) => {
      const api = await start(':key', bind);
      looked.length = 0;
      for (const key of bad)
        await api
          .get(`/${encodeURIComponent(key)}`)
          .expect(404, { statusCode: 404, message: 'Not Found' });
      await api.get(`/${good}`).expect(200);
      await api.get(`/${good}`).expect(200);
      expect(looked).toEqual([good, good]);
    });

    it('and a predicate that answers with a promise is a 500', async () => {
      const api = await start(':key', Bind(Anything, { param: 'key', pattern: async () => false }));
      await api.get('/a').expect(500);
    });
  });
});

describe('RouteBindings', () => {
  it('resolves a model, an enum or a named binding outside a route', async () => {
    const { Keyboard } = keyboardFixtures();
    const module = await startModule({ authz: { bindings: { board: Keyboard } } });
    const bindings = module.get(RouteBindings);

    expect(await bindings.resolve(Keyboard, 'ann-1')).toEqual(new Keyboard('ann-1', 'ann'));
    expect(await bindings.resolve('board', 'bob-1')).toBeInstanceOf(Keyboard);
    expect(await bindings.resolve(Level, 1)).toBe(Level.High);
    await expect(bindings.resolve('board', 'none')).rejects.toMatchObject({
      status: 404,
      model: Keyboard,
      param: 'board',
      value: 'none',
    });
  });

  it('looks up nothing that is not a scalar', async () => {
    const { Keyboard, log } = keyboardFixtures();
    const bindings = (await startModule()).get(RouteBindings);
    for (const value of [['ann-1'], { id: 'ann-1' }, null, undefined, true, '', NaN, 2 ** 53]) {
      await expect(bindings.resolve(Keyboard, value)).rejects.toMatchObject({ status: 404 });
    }
    expect(log).toEqual([]);
  });

  it('refuses an unknown name, a non-model and an option that needs a route', async () => {
    const { Keyboard } = keyboardFixtures();
    const bindings = (await startModule({ authz: { bindings: { board: Keyboard } } })).get(
      RouteBindings,
    );
    await expect(bindings.resolve('bord', '1')).rejects.toThrow("Did you mean 'board'?");
    await expect(bindings.resolve(undefined, '1')).rejects.toThrow(
      'takes a model, an enum, or a name',
    );
    await expect(bindings.resolve(Keyboard, '1', { belongsTo: 'x' })).rejects.toThrow(
      "There is no option 'belongsTo'",
    );
  });
});
