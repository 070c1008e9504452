import { Controller, Get, Version, VersioningType } from '@nestjs/common';
import { Bind, Can } from 'nestjs-authz';
import { PLATFORMS, startApp, startUpError } from '../support/applications.js';
import { keyboardFixtures } from '../support/keyboards.js';

class Owner {
  constructor(readonly id: string) {}

  static resolveRouteBinding(id) {
    return new Owner(id);
  }

  resolveChildRouteBinding(Child, id) {
    const child = Child.resolveRouteBinding(id);
    return child?.ownerId === this.id ? child : null;
  }
}

/** One route that shows a keyboard to its owner. A parameter `:owner` scopes it. */
function keyboardRoute(path, controller = {}, param = undefined) {
  const { Keyboard, authz, log } = keyboardFixtures();

  @Controller(controller)
  class KeyboardsController {
    @Get(path)
    @Can('view', 'keyboard')
    show(@Bind(Keyboard, { param }) keyboard) {
      return { id: keyboard.id };
    }
  }
  return {
    log,
    setup: { authz: { ...authz, bindings: { owner: Owner } }, controllers: [KeyboardsController] },
  };
}

describe.each(PLATFORMS)('on %s', (platform) => {
  const start = async ({ setup, log }, configure = undefined) => ({
    log,
    ...(await startApp({ platform, configure, ...setup })),
  });
  const optional = (name) => (platform === 'express' ? `{/:${name}}` : `/:${name}?`);

  describe('host parameters', () => {
    it.each([
      ['a pattern', ':owner.example.test'],
      ['a regular expression', /^(?<owner>\w+)\.example\.test/],
      ['a list', ['www.:owner.test', ':owner.example.test']],
    ])('scopes a record to the one that %s names', async (_kind, host) => {
      const { get } = await start(keyboardRoute(':keyboard', { host }));
      await get('/ann-1', 'ann').set('host', 'ann.example.test').expect(200);
      await get('/ann-1', 'ann').set('host', 'bob.example.test').expect(404);
      await get('/ann-1', 'bob').set('host', 'ann.example.test').expect(403);
    });

    it.each([[[':keyboard', ':owner/:keyboard']], [[':owner/:keyboard', ':keyboard']]])(
      'prefers a parameter of the same name in one of the paths %j',
      async (paths) => {
        const { get } = await start(keyboardRoute(paths, { host: ':owner.example.test' }));
        await get('/ann-1', 'ann').set('host', 'ann.example.test').expect(200);
        await get('/bob/ann-1', 'ann').set('host', 'ann.example.test').expect(404);
        await get('/ann/ann-1', 'ann').set('host', 'bob.example.test').expect(200);
      },
    );
  });

  describe('several paths on one handler', () => {
    it.each([
      [['k/:keyboard', 'o/:owner/k/:keyboard', 'by-id/:id']],
      [['by-id/:id', 'o/:owner/k/:keyboard', 'k/:keyboard']],
    ])('binds, scopes and checks by the one of %j that matched', async (paths) => {
      const { get } = await start(keyboardRoute(paths, { path: ['old', 'new'] }));
      for (const path of ['/old/k/ann-1', '/new/by-id/ann-1', '/new/o/ann/k/ann-1']) {
        await get(path, 'ann').expect(200, { id: 'ann-1' });
        await get(path, 'bob').expect(403);
      }
      await get('/old/o/bob/k/ann-1', 'ann').expect(404);
    });
  });

  describe('versioning', () => {
    it.each([
      ['URI', { type: VersioningType.URI }, (get, n, user) => get(`/v${n}/ann-1`, user)],
      [
        'header',
        { type: VersioningType.HEADER, header: 'x-version' },
        (get, n, user) => get('/ann-1', user).set('x-version', n),
      ],
    ])("runs each %s version's own checks", async (_kind, versioning, call) => {
      const { Keyboard, authz, log } = keyboardFixtures();

      @Controller({ version: '1' })
      class KeyboardsController {
        @Get(':keyboard')
        open(@Bind(Keyboard) { id }) {
          return [1, id];
        }

        @Get(':keyboard')
        @Version(['2', '3'])
        @Can('view', 'keyboard')
        checked(@Bind(Keyboard) { id }) {
          return [2, id];
        }
      }
      const setup = { authz, controllers: [KeyboardsController] };
      const { get } = await start({ setup, log }, (app) => app.enableVersioning(versioning));
      await call(get, '1', 'bob').expect(200, [1, 'ann-1']);
      await call(get, '2', 'bob').expect(403);
      await call(get, '3', 'bob').expect(403);
      await call(get, '3', 'ann').expect(200, [2, 'ann-1']);
      expect(log.filter((line) => line.startsWith('lookup'))).toHaveLength(4);
    });
  });

  describe('wildcards', () => {
    it.each(
      [
        ['files/*', '*'],
        ...(platform === 'express'
          ? [['files/*keyboard'], ['files/{*keyboard}'], ['files/*"a key"', 'a key']]
          : []),
      ].map(([path, param]) => ({ path, param })),
    )('binds the rest of $path as one key', async ({ path, param }) => {
      const { get, log } = await start(keyboardRoute(path, {}, param));
      await get('/files/ann-1/a%20b/c', 'ann').expect(200, { id: 'ann-1/a b/c' });
      await get('/files/ann-1/a', 'bob').expect(403);
      log.length = 0;
      expect([403, 404]).toContain((await get('/files/', 'ann')).status);
      expect(log).toEqual([]);
    });
  });

  describe('optional parameters', () => {
    it('denies a check on an absent record', async () => {
      const { get, log } = await start(keyboardRoute(`keyboards${optional('keyboard')}`));
      await get('/keyboards', 'ann').expect(403);
      expect(log).toEqual([]);
      await get('/keyboards/ann-1', 'ann').expect(200);
      await get('/keyboards/nope', 'ann').expect(404);
    });

    it('binds undefined where nothing checks it', async () => {
      const { Keyboard, authz, log } = keyboardFixtures();

      @Controller()
      class KeyboardsController {
        @Get(`keyboards${optional('keyboard')}`)
        show(@Bind(Keyboard) keyboard) {
          return { id: keyboard?.id };
        }
      }
      const { get } = await start({ log, setup: { authz, controllers: [KeyboardsController] } });
      await get('/keyboards').expect(200, {});
      await get('/keyboards/ann-1').expect(200, { id: 'ann-1' });
      await get('/keyboards/nope').expect(404);
    });
  });
});

describe("each router's own syntax", () => {
  it('finds no child under an absent parent', async () => {
    const { setup, log } = keyboardRoute('shop{/owners/:owner}/keyboards/:keyboard');
    const { get } = await startApp(setup);
    await get('/shop/keyboards/ann-1', 'ann').expect(404);
    expect(log).toEqual([]);
    await get('/shop/owners/ann/keyboards/ann-1', 'ann').expect(200);
  });

  it.each([
    [['a/:owner/:keyboard', 'b{/:owner}/x/:keyboard'], '/b/x/ann-1', 404],
    [['b{/:owner}/x/:keyboard', 'a/:keyboard'], '/a/ann-1', 200],
    [['a/:keyboard', 'files/*keyboard'], '/files/ann-1/x', 200],
  ])('tells the paths %j apart', async (paths, url, status) => {
    const { get, errors } = await startApp(keyboardRoute(paths).setup);
    await get(url, 'ann').expect(status);
    await get(url, 'bob').expect(status === 200 ? 403 : status);
    expect(errors).toEqual([]);
  });

  it.each([
    ['express', 'a\\:b/:owner.:keyboard', '/a:b/OWNER.ann-1'],
    ['fastify', 'a::b/:owner(^(?:ann|bob)$)/:keyboard', '/a:b/OWNER/ann-1'],
  ])('reads %s paths like %s', async (platform, path, url) => {
    const { get } = await startApp({ platform, ...keyboardRoute(path).setup });
    await get(url.replace('OWNER', 'ann'), 'ann').expect(200, { id: 'ann-1' });
    await get(url.replace('OWNER', 'bob'), 'ann').expect(404);
  });
});

describe('paths that cannot be guarded', () => {
  it('refuses a path that lacks the key', async () => {
    expect(await startUpError(keyboardRoute(['keyboards/:keyboard', 'favourite']).setup)).toContain(
      'No parameter in the path /favourite is named after Keyboard',
    );
  });

  it('refuses paths with the same parameters in another order', async () => {
    expect(
      await startUpError(keyboardRoute(['a/:owner/:keyboard', 'b/:keyboard/:owner']).setup),
    ).toContain('the same parameters in another order');
  });
});
