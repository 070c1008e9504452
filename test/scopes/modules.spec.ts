import { setImmediate as pause } from 'node:timers/promises';
import { Controller, Get, Inject, Injectable, Module, Scope } from '@nestjs/common';
import { APP_GUARD, ExternalContextCreator, LazyModuleLoader, NestFactory } from '@nestjs/core';
import { AuthzModule, Bind, Can, Gate, Policy, RouteBindings } from 'nestjs-authz';
import { HeaderAuth, startApp, startUpError } from '../support/applications.js';
import { keyboardFixtures } from '../support/keyboards.js';

const { Keyboard, authz } = keyboardFixtures();
const ann = { id: 'ann' };

function keyboardsController(ability = 'view') {
  @Controller()
  class KeyboardsController {
    @Get(':keyboard')
    @Can(ability, 'keyboard')
    show(@Bind(Keyboard) keyboard) {
      return keyboard;
    }
  }
  return KeyboardsController;
}

function moduleOf(metadata) {
  @Module(metadata)
  class FeatureModule {}
  return FeatureModule;
}

const createContext = (metadata = {}) =>
  NestFactory.createApplicationContext(
    moduleOf({ imports: [AuthzModule.forRoot(authz)], ...metadata }),
    {
      logger: false,
      abortOnError: false,
    },
  );

describe('a standalone application context', () => {
  it('checks and binds for a named user, and for no other', async () => {
    const app = await createContext({ controllers: [keyboardsController()] });
    const gate = app.get(Gate);
    const keyboard = await app.get(RouteBindings).resolve(Keyboard, 'ann-1');
    expect(await gate.runAs(ann, () => gate.allows('view', keyboard))).toBe(true);
    expect(await gate.forUser({ id: 'bob' }).allows('view', keyboard)).toBe(false);
    await expect(gate.allows('view', keyboard)).rejects.toThrow(/forUser.*runAs/);
    await app.close();
  });

  it('makes the start-up report', async () => {
    await expect(createContext({ controllers: [keyboardsController('veiw')] })).rejects.toThrow(
      /KeyboardsController.show: .*'veiw'/,
    );
  });
});

describe('a lazily loaded module', () => {
  const load = (app, metadata) => app.get(LazyModuleLoader).load(() => moduleOf(metadata));

  it('can inject Gate, and sees the current user', async () => {
    @Injectable()
    class LazyService {
      constructor(readonly gate: Gate) {}
    }

    @Controller()
    class LoadingController {
      constructor(private readonly loader: LazyModuleLoader) {}

      @Get()
      async index() {
        const module = await this.loader.load(() => LazyModule);
        return { allowed: await module.get(LazyService).gate.allows('create', Keyboard) };
      }
    }
    const LazyModule = moduleOf({ providers: [LazyService] });
    const { get } = await startApp({ authz, controllers: [LoadingController] });
    await get('/', 'ann').expect({ allowed: true });
    await get('/', 'bob').expect({ allowed: false });
  });

  it('is refused if it declares checks', async () => {
    @Injectable()
    class LazyService {
      @Can('create', Keyboard)
      make() {}
    }
    const { app } = await startApp({ authz });
    await expect(
      load(app, { providers: [LazyService], controllers: [keyboardsController()] }),
    ).rejects.toThrow(
      /KeyboardsController: .*lazily loaded module[^]*LazyService: .*lazily loaded module/,
    );
  });

  it('is refused for a class-level check alone', async () => {
    @Controller()
    @Can('create', Keyboard)
    class LazyController {}
    const { app } = await startApp({ authz });
    await expect(load(app, { controllers: [LazyController] })).rejects.toThrow(
      /LazyController: .*lazily loaded module/,
    );
  });

  it('cannot add a policy', async () => {
    class Mouse {}

    @Policy(Mouse)
    class MousePolicy {
      view() {
        return true;
      }
    }
    const { app } = await startApp({ authz });
    await load(app, { providers: [MousePolicy] });
    const gate = app.get(Gate).forUser(ann);
    await expect(gate.allows('view', new Mouse())).rejects.toThrow(
      'MousePolicy comes from a lazily loaded module',
    );
    expect(await gate.allows('create', Keyboard)).toBe(true);
  });

  it('cannot replace a policy by providing it again', async () => {
    class Mouse {}

    @Policy(Mouse)
    class MousePolicy {
      constructor(@Inject('OPEN') private readonly isOpen) {}

      view() {
        return this.isOpen;
      }
    }
    const providers = (useValue) => [MousePolicy, { provide: 'OPEN', useValue }];
    const { app } = await startApp({ providers: providers(false) });
    await load(app, { providers: providers(true) });
    expect(await app.get(Gate).forUser(ann).allows('view', new Mouse())).toBe(false);
  });
});

describe('@Can on something that is not a handler', () => {
  function service() {
    @Injectable()
    class KeyboardsService {
      @Can('create', Keyboard)
      use() {}
    }
    return KeyboardsService;
  }
  const NOT_A_HANDLER = /KeyboardsService.use: .*not a handler.*gate.authorize\(\)/;

  it.each([
    ['a class', (type) => type],
    ['a class under another token', (useClass) => ({ provide: 'SERVICE', useClass })],
    ['a value', (Type) => ({ provide: 'SERVICE', useValue: new Type() })],
    ['a factory', (Type) => ({ provide: 'SERVICE', useFactory: () => pause(new Type()) })],
    [
      'a request-scoped class',
      (useClass) => ({ provide: useClass, useClass, scope: Scope.REQUEST }),
    ],
    [
      'a request-scoped factory',
      (Type) => ({ provide: Type, useFactory: () => new Type(), scope: Scope.REQUEST }),
    ],
  ])('stops the start for a method of %s', async (_kind, provide) => {
    expect(await startUpError({ authz, providers: [provide(service())] })).toMatch(NOT_A_HANDLER);
  });

  it('stops the start for middleware', async () => {
    @Module({})
    class FeatureModule {
      configure(consumer) {
        consumer.apply(service()).forRoutes('keyboards');
      }
    }
    expect(await startUpError({ authz, imports: [FeatureModule] })).toMatch(NOT_A_HANDLER);
  });

  it('stops the start for a whole provider', async () => {
    @Injectable()
    @Can('create', Keyboard)
    class KeyboardsService {
      make() {}
    }
    expect(await startUpError({ authz, providers: [KeyboardsService] })).toContain(
      'KeyboardsService: Its class-level checks cannot run, because it has no handlers',
    );
  });

  it('does not see a class that Nest does not know, nor a direct call of a handler', async () => {
    const KeyboardsController = keyboardsController();
    const { app } = await startApp({ authz, controllers: [KeyboardsController] });
    expect(app.get(KeyboardsController).show('anything')).toBe('anything');
    expect(() => new (service())().use()).not.toThrow();
  });
});

it('checks after a request-scoped global guard', async () => {
  const guard = { provide: APP_GUARD, useClass: HeaderAuth, scope: Scope.REQUEST };
  const { get } = await startApp({
    authz,
    auth: null,
    providers: [guard],
    controllers: [keyboardsController()],
  });
  await get('/ann-1', 'ann').expect(200);
  await get('/ann-1', 'bob').expect(403);
  await get('/ann-1').expect(401);
});

describe('a call that Nest routes over a transport unknown to the package', () => {
  @Controller()
  class Commands {
    open() {
      return 'open';
    }

    @Get()
    @Can('create', Keyboard)
    checked() {
      return 'checked';
    }
  }

  async function call(callback) {
    const { app } = await startApp({ authz, auth: null, controllers: [Commands] });
    const [instance, creator] = [app.get(Commands), app.get(ExternalContextCreator)];
    const defaults = Array(5).fill(undefined) as [];
    return creator.create(instance, callback, callback.name, ...defaults, 'bot')({ user: ann });
  }

  it('reaches a method that has no checks', async () => {
    expect(await call(Commands.prototype.open)).toBe('open');
  });

  it.each([
    ['has checks', Commands.prototype.checked],
    ['cannot be told', () => 'stand-in'],
  ])('fails if the method %s', async (_, callback) => {
    await expect(call(callback)).rejects.toThrow("was not a 'bot' handler at start-up");
  });
});
