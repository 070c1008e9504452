import { Controller, Get, Inject, Module, Scope } from '@nestjs/common';
import { LazyModuleLoader } from '@nestjs/core';
import { Bind, Binder, Gate, Policy, RouteBindings } from 'nestjs-authz';
import { startApp, startModule, startUpError } from '../support/applications.js';

class Page {
  source = 'static';

  static resolveRouteBinding() {
    return new this();
  }
}

@Policy(Page)
class PagePolicy {
  view() {
    return true;
  }
}

@Binder(Page)
class PageBinder {
  resolveRouteBinding() {
    return Object.assign(new Page(), { source: 'binder' });
  }
}

function twoModules(first, second) {
  @Module({ providers: first, exports: first })
  class PagesModule {}

  @Module({ imports: [PagesModule], providers: second })
  class AdminModule {}
  return [PagesModule, AdminModule];
}

describe.each([PagePolicy, PageBinder])('%p in two modules', (Type) => {
  it.each([
    ['as a class', Type],
    ['under another token', { provide: 'other', useClass: Type }],
    ['from a factory', { provide: 'other', useFactory: () => new Type() }],
    ['request-scoped', { provide: Type, useFactory: () => new Type(), scope: Scope.REQUEST }],
  ])('stops the start, %s', async (_kind, second) => {
    expect(await startUpError({ imports: twoModules([Type], [second]) })).toContain(
      `${Type.name} is provided 2 times, in PagesModule and AdminModule`,
    );
  });

  const value = { provide: Type, useValue: new Type() };

  it.each([
    ['an alias', Type, { provide: 'other', useExisting: Type }],
    ['a factory that passes it on', Type, { provide: 'x', inject: [Type], useFactory: (it) => it }],
    ['the same value', value, value],
  ])('is one instance through %s', async (_kind, first, second) => {
    const module = await startModule({ imports: twoModules([first], [second]) });
    const isUsed =
      Type === PagePolicy
        ? await module.get(Gate).forUser({}).allows('view', new Page())
        : (await module.get(RouteBindings).resolve(Page, '1')).source === 'binder';
    expect(isUsed).toBe(true);
  });
});

describe('a policy in a dynamic module that is registered twice', () => {
  @Policy(Page)
  class ConfiguredPolicy {
    @Inject('LIMITS') limits: object;

    constructor(@Inject('OPTIONS') readonly options: { isOpen: boolean }) {}

    view() {
      return this.options.isOpen;
    }
  }

  @Module({ providers: [ConfiguredPolicy] })
  class PagesModule {}

  const register = (name, options, limits) => ({
    module: PagesModule,
    providers: Object.entries({ NAME: name, OPTIONS: options, LIMITS: limits }).map(
      ([provide, useValue]) => ({ provide, useValue }),
    ),
  });
  const open = { isOpen: true };

  it('is one policy if its dependencies are the same', async () => {
    const module = await startModule({ imports: [register('a', open, 1), register('b', open, 1)] });
    expect(await module.get(Gate).forUser({}).allows('view', new Page())).toBe(true);
  });

  it.each([
    [{ isOpen: false }, 1],
    [open, 2],
  ])('stops the start if they differ (%#)', async (options, limits) => {
    const imports = [register('a', open, 1), register('b', options, limits)];
    expect(await startUpError({ imports })).toContain('Register PagesModule once');
  });
});

describe('a binder in a lazily loaded module', () => {
  const LATE = 'PageBinder comes from a lazily loaded module';

  @Controller()
  class PagesController {
    @Get(':page')
    show(@Bind(Page) page) {
      return page;
    }
  }

  function load(app, providers) {
    @Module({ providers })
    class LazyModule {}
    return app.get(LazyModuleLoader).load(() => LazyModule);
  }

  it('is refused, and the static resolver does not answer in its place', async () => {
    const { app, get, errors } = await startApp({ controllers: [PagesController] });
    await load(app, [class Unrelated {}]);
    await get('/1').expect({ source: 'static' });
    await load(app, [PageBinder]);
    await get('/1').expect(500);
    expect(errors).toEqual([expect.stringContaining(LATE)]);
    await expect(app.get(RouteBindings).resolve(Page, '1')).rejects.toThrow(LATE);
  });

  it('leaves other resolvers working', async () => {
    class Draft extends Page {}
    const module = await startModule({ authz: { bindings: { page: () => 'named' } } });
    await load(module, [PageBinder]);
    expect(await module.get(RouteBindings).resolve(Draft, '1')).toBeInstanceOf(Draft);
    expect(await module.get(RouteBindings).resolve('page', '1')).toBe('named');
  });

  it('gives way to the copy that was there at start-up', async () => {
    const { app, get } = await startApp({
      controllers: [PagesController],
      providers: [PageBinder],
    });
    await load(app, [{ provide: PageBinder, useValue: { resolveRouteBinding: () => null } }]);
    await get('/1').expect({ source: 'binder' });
  });
});
