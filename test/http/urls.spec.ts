import {
  Controller,
  Get,
  Injectable,
  Module,
  Query,
  Version,
  VersioningType,
} from '@nestjs/common';
import { RouterModule } from '@nestjs/core';
import fc from 'fast-check';
import { Bind, defineModel, RouteName, UrlGenerator } from 'nestjs-authz';
import { PLATFORMS, startApp } from '../support/applications.js';

class Item {
  constructor(
    readonly id,
    readonly slug = `slug-${id}`,
  ) {}
  static resolveRouteBinding = (id) => new Item(id);
}
class Hashed extends Item {
  getRouteKey() {
    return `hash-${this.id}`;
  }
}
class Slugged extends Item {
  static getRouteKeyName = () => 'slug';
}
const Row = defineModel('Row', { routeKey: 'code' });

@Controller('items')
class Items {
  @Get() @RouteName('index') index() {}
  @Get(':item') @RouteName('show') show(@Bind(Item) item, @Query('q') q) {
    return [item.id, q];
  }
  @Get('by-field/:item') byField(@Bind(Item, { field: 'slug' }) _item) {}
  @Get('by-path/:item') byPath(@Bind(Item, { field: 'slug.short' }) _item) {}
  @Get('by-name/:slugged') byName(@Bind(Slugged) _item) {}
  @Get('unbound/:a/:b') @RouteName('pair') pair() {}
  helper() {}
}

describe.each(PLATFORMS)('on %s, UrlGenerator', (platform) => {
  async function start(setup = {}) {
    const api = await startApp({ platform, controllers: [Items], ...setup });
    return { api, urls: api.app.get(UrlGenerator) };
  }

  it("takes the binding's field, else getRouteKey(), else the record's key", async () => {
    const { urls } = await start();
    expect(urls.action(Items, 'byField', new Hashed(1))).toBe('/items/by-field/slug-1');
    expect(urls.action(Items, 'byPath', new Item(1, { short: 'x' }))).toBe('/items/by-path/x');
    expect(urls.route('show', new Hashed(1))).toBe('/items/hash-1');
    expect(urls.route('show', new Item(0))).toBe('/items/0');
    expect(urls.action(Items, 'byName', new Slugged(1))).toBe('/items/by-name/slug-1');
    expect(urls.route('pair', new Slugged(1), Row.of({ id: 1, code: 'x' }))).toBe(
      '/items/unbound/slug-1/x',
    );
    expect(urls.route('pair', { id: 1 }, new Item(2n ** 60n))).toBe(
      '/items/unbound/1/1152921504606846976',
    );
  });

  it('takes positional and named values, with leftovers as the query', async () => {
    const { urls } = await start();
    expect(urls.route('index')).toBe('/items');
    expect(urls.route('pair', { b: 2, a: new Item(1) })).toBe('/items/unbound/1/2');
    expect(urls.route('pair', 2, { a: 1, page: 3 })).toBe('/items/unbound/1/2?page=3');
    expect(
      urls.route('index', {
        tag: ['a&b', 'c'],
        on: false,
        none: null,
        at: new Date(0),
        like: new Item(4),
      }),
    ).toBe('/items?tag=a%26b&tag=c&on=false&at=1970-01-01T00%3A00%3A00.000Z&like=4');
  });

  it('never spreads a row that a function has bound into the query', async () => {
    @Controller()
    class Rows {
      constructor(private readonly urls: UrlGenerator) {}
      @Get(':row') show(@Bind('row') row) {
        return this.urls.action(Rows, 'show', row);
      }
    }
    const authz = { bindings: { row: (id) => ({ id, row: 'x', secret: 'y' }) } };
    const { api } = await start({ authz, controllers: [Rows] });
    await api.get('/7').expect(200, '/7');
  });

  it('leads back to the record, whatever its key holds', async () => {
    const { api, urls } = await start();
    const text = fc.oneof(
      fc.string({ unit: 'grapheme', minLength: 1 }),
      fc.string({ unit: fc.constantFrom(...'/?%#&+;:. \\2F'), minLength: 1 }),
    );
    const leadsBack = fc.asyncProperty(text, async (key) => {
      fc.pre(key !== '.' && key !== '..');
      const reply = await fetch(api.url + urls.route('show', new Item(key), { q: key }));
      expect(await reply.json()).toEqual([key, key]);
    });
    await fc.assert(leadsBack, { seed: 7, numRuns: 80 });
  });

  it('includes the global prefix, RouterModule and the URI version, also in onModuleInit', async () => {
    @Controller()
    class Versioned {
      @Get('new') @Version(['2', '3']) newer() {}
      @Get('health') health() {}
    }
    @Injectable()
    class Early {
      constructor(private readonly urls: UrlGenerator) {}
      onModuleInit() {
        this.link = this.urls.route('show', 1);
      }
    }
    @Module({ controllers: [Items], providers: [Early] })
    class Shop {}
    const { api, urls } = await start({
      controllers: [Versioned],
      imports: [Shop, RouterModule.register([{ path: 'shop', module: Shop }])],
      configure: (app) =>
        app
          .setGlobalPrefix('api', { exclude: ['health'] })
          .enableVersioning({ type: VersioningType.URI, defaultVersion: '1' }),
    });
    const paths = [
      api.app.get(Early).link,
      urls.action(Versioned, 'newer'),
      urls.action(Versioned, 'health'),
    ];
    expect(paths).toEqual(['/api/v1/shop/items/1', '/api/v2/new', '/v1/health']);
    for (const path of paths) await api.get(path).expect(200);
  });

  it('fills optional and wildcard parameters', async () => {
    const [optional, wildcard] =
      platform === 'express' ? ['page{/:n}', 'files/*path'] : ['page/:n?', 'files/*'];
    @Controller()
    class Loose {
      @Get(optional) page() {}
      @Get(wildcard) file() {}
    }
    const { api, urls } = await start({ controllers: [Loose] });
    const paths = [
      urls.action(Loose, 'page'),
      urls.action(Loose, 'page', 2),
      urls.action(Loose, 'file', 'a b/c?'),
    ];
    expect(paths).toEqual(['/page', '/page/2', '/files/a%20b/c%3F']);
    for (const path of paths) await api.get(path).expect(200);
    expect(() => urls.action(Loose, 'file', 'a/../b')).toThrow('no valid path segment');
  });

  it('says what is wrong', async () => {
    const { urls } = await start();
    expect(() => urls.route('shwo')).toThrow("No route is named 'shwo'. Did you mean 'show'?");
    expect(() => urls.action(Items, 'helper')).toThrow('Items.helper is not a route.');
    expect(() => urls.action(Item, 'show')).toThrow("List the class in a module's controllers.");
    expect(() => urls.route('pair', 1)).toThrow(
      "The URL of Items.pair (/items/unbound/:a/:b) has no value for 'b'.",
    );
    expect(() => urls.route('show', { id: 1, secret: 'x' })).toThrow(
      'mark a row without a class with Model.of(row)',
    );
    expect(() => urls.route('show', 1, 2)).toThrow('got more values than it has parameters');
    expect(() => urls.route('show', new Item(undefined))).toThrow("got no usable key for 'item'");
    for (const key of ['.', '..', '\ud800'])
      expect(() => urls.route('show', key)).toThrow('no valid path segment');
  });
});
