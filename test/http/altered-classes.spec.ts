import { Controller, Get, Inject, Injectable, Scope, SetMetadata } from '@nestjs/common';
import { GUARDS_METADATA } from '@nestjs/common/constants.js';
import { ModulesContainer } from '@nestjs/core';
import { Bind, Can, SkipAuthz } from 'nestjs-authz';
import { startApp, startUpError } from '../support/applications.js';
import { keyboardFixtures } from '../support/keyboards.js';

const { Keyboard, authz } = keyboardFixtures();

const Proxied = () => (type) => new Proxy(type, {});

/** Wraps the inherited methods on the class itself, as `@DecorateAll(…, { deep: true })` does. */
const WrapInherited = () => (type) => {
  const base = Object.getPrototypeOf(type.prototype);
  for (const name of Object.getOwnPropertyNames(base).filter((each) => each !== 'constructor')) {
    const inner = base[name];
    const value = function (...args) {
      return inner.apply(this, args);
    };
    for (const key of Reflect.getMetadataKeys(inner))
      Reflect.defineMetadata(key, Reflect.getMetadata(key, inner), value);
    Object.defineProperty(type.prototype, name, { value, writable: true, configurable: true });
  }
};

function keyboardsController() {
  class Keyboards {
    @Get(':keyboard') @Can('view', 'keyboard') show(@Bind(Keyboard) keyboard) {
      return keyboard;
    }
  }
  return Keyboards;
}

function asController(type) {
  Controller()(type);
  return type;
}

async function expectGuarded(controller) {
  const api = await startApp({ authz, controllers: [controller] });
  await api.get('/ann-1', 'ann').expect(200, { id: 'ann-1', ownerId: 'ann' });
  await api.get('/ann-1', 'bob').expect(403);
}

const errorWithoutModule = (controller) => startUpError({ authz: null, controllers: [controller] });

describe('a controller behind a proxy', () => {
  it('checks and binds', () => expectGuarded(asController(Proxied()(keyboardsController()))));

  it('does not start without the module', async () => {
    const controller = asController(Proxied()(keyboardsController()));
    expect(await errorWithoutModule(controller)).toMatch(/^Keyboards.show: .*need AuthzModule/);
  });

  it('keeps a class-level check on inherited handlers', async () => {
    class Base {
      @Get() list() {}
    }
    @Controller()
    @Proxied()
    @Can('create', Keyboard)
    class Child extends Base {}

    expect(await errorWithoutModule(Child)).toContain('need AuthzModule');
    const api = await startApp({ authz, controllers: [Child] });
    await api.get('/', 'bob').expect(403);
    await api.get('/', 'ann').expect(200);
  });
});

it("does not let a wrapper of a base class's skipped method lift the subclass's check", async () => {
  @Can('unknown')
  class Base {
    @Get() @SkipAuthz() list() {}
  }
  @Controller()
  @Can('create', Keyboard)
  @WrapInherited()
  class Child extends Base {}

  const api = await startApp({ authz, controllers: [Child] });
  await api.get('/', 'bob').expect(403);
  await api.get('/', 'ann').expect(200);
});

describe('a method that a mixin helper copied', () => {
  function mixedIn(...names) {
    const source = keyboardsController().prototype;
    @Controller()
    class Mixed {}
    for (const name of names)
      Object.defineProperty(Mixed.prototype, name, Object.getOwnPropertyDescriptor(source, name));
    return Mixed;
  }

  it("binds if 'constructor' came along", () => expectGuarded(mixedIn('constructor', 'show')));

  it('stops the start if its @Bind stayed behind', async () => {
    expect(await startUpError({ authz, controllers: [mixedIn('show')] })).toMatch(
      /Mixed.show: @Bind cannot run, .*Extend the mixin's class/,
    );
  });

  it('does not start without the module', async () => {
    expect(await errorWithoutModule(mixedIn('show'))).toContain('need AuthzModule');
  });
});

describe('replaced guards', () => {
  it('on the class leave the check in place, and the module required', async () => {
    const controller = asController(keyboardsController());
    SetMetadata(GUARDS_METADATA, [])(controller);
    expect(await errorWithoutModule(controller)).toContain('need AuthzModule');
    await expectGuarded(controller);
  });

  it.each([
    ['the method', false, (type) => [type.prototype.list]],
    ['the method and the class', true, (type) => [type.prototype.list, type]],
  ])('on %s, after the start, refuse the call', async (_, ambientUser, targetsOf) => {
    const handled = [];
    @Controller({ scope: Scope.REQUEST })
    class Late {
      @Get() @Can('create', Keyboard) list() {
        handled.push(true);
      }
    }
    const api = await startApp({ authz: { ...authz, ambientUser }, controllers: [Late] });
    for (const target of targetsOf(Late)) Reflect.defineMetadata(GUARDS_METADATA, [], target);

    await api.get('/', 'bob').expect(500);
    expect(api.errors).toEqual([expect.stringMatching(/^Late.list: .*not in place for this call/)]);
    expect(handled).toEqual([]);
  });

  it("in the module's container stop the start", async () => {
    @Injectable()
    class Meddler {
      constructor(@Inject(ModulesContainer) private readonly modules) {}

      onModuleInit() {
        for (const { injectables } of this.modules.values()) injectables.clear();
      }
    }
    const controllers = [asController(keyboardsController())];
    expect(await startUpError({ authz, controllers, providers: [Meddler] })).toContain(
      'something changed its guards',
    );
  });
});
