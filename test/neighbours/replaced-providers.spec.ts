import { Controller, Get, Inject, Module, Param } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import {
  allowGuests,
  AuthzModule,
  Bind,
  Binder,
  Can,
  Gate,
  Policy,
  RouteBindings,
  RouteName,
  UrlGenerator,
} from 'nestjs-authz';
import { AuthzTestingModule } from 'nestjs-authz/testing';
import request from 'supertest';
import { HeaderAuth, startApp } from '../support/applications.js';

class Memo {
  constructor(readonly id) {}
}

@Binder(Memo)
class MemoBinder {
  resolveRouteBinding(id) {
    return new Memo(id);
  }
}

@Policy(Memo)
class MemoPolicy {
  constructor(@Inject(Gate) private readonly gate) {}

  list = allowGuests(() => true);

  view(user, memo) {
    return user.id === memo.id;
  }

  update(_user, memo) {
    return this.gate.allows('view', memo);
  }
}

@Controller()
class Memos {
  @Inject(Gate) gate;
  @Inject(RouteBindings) bindings;
  @Inject(UrlGenerator) urls;

  @Get('guarded/:memo')
  @RouteName('memo')
  @Can('update', 'memo')
  async guarded(@Bind(Memo) memo) {
    await this.gate.authorize('view', memo);
    return this.urls.route('memo', memo);
  }

  @Get('by-hand/:key')
  async byHand(@Param('key') key) {
    await this.gate.authorize('list', Memo);
    await this.gate.authorize('update', await this.bindings.resolve(Memo, key));
  }
}

const parts = { controllers: [Memos], providers: [MemoBinder, MemoPolicy] };

/** Wraps each method, and calls it on the proxy or on its target. Tracers do either, or both. */
const tracer = (receiverOf) => (instance) => {
  if (typeof instance !== 'object' || instance instanceof Map) return instance;
  return new Proxy(instance, {
    get(target, name, proxy) {
      const value = target[name];
      if (typeof value !== 'function' || /^class\b/.test(String(value))) return value;
      const traced = (...args) => value.apply(receiverOf(target, proxy), args);
      Object.defineProperty(traced, 'name', { value: value.name });
      for (const key of Reflect.getMetadataKeys(value)) {
        Reflect.defineMetadata(key, Reflect.getMetadata(key, value), traced);
      }
      return traced;
    },
  });
};

describe("Nest's instrument option", () => {
  let calls = 0;
  let app;
  afterEach(() => app.close());

  async function start(authz, receiverOf) {
    @Module({ imports: [authz], ...parts })
    class AppModule {}
    const trace = tracer(receiverOf);
    const instanceDecorator = (instance) =>
      instance instanceof Memos ? instance : trace(instance);
    const options = { logger: false, abortOnError: false, instrument: { instanceDecorator } };
    app = await NestFactory.create(AppModule, options as never);
    await app.useGlobalGuards(new HeaderAuth()).listen(0, '127.0.0.1');
    return (path) => request(app.getHttpServer()).get(path).set('x-user', 'ann');
  }

  it.each([
    ['the proxy', (_target, proxy) => proxy],
    ['its target', (target) => target],
    ['each in turn', (target, proxy) => (calls++ % 2 ? target : proxy)],
  ])('changes no answer when methods run on %s', async (_, receiverOf) => {
    const get = await start(AuthzModule.forRoot(), receiverOf);
    await get('/guarded/ann').expect(200, '/guarded/ann');
    await get('/guarded/bob').expect(403);
    await get('/by-hand/ann').expect(200);
    await get('/by-hand/bob').expect(403);
    expect(await app.get(Gate).forUser(null).allows('list', Memo)).toBe(true);
  });

  it('leaves the testing module its answer', async () => {
    const get = await start(AuthzTestingModule.denyAll(), (target) => target);
    await get('/by-hand/ann').expect(403);
  });
});

it.each([() => ({}), () => ({ decision: { allowed: true } })])(
  'useMocker stands in for nothing that decides',
  async (mocker) => {
    const api = await startApp({ ...parts, override: (builder) => builder.useMocker(mocker) });
    await api.get('/guarded/ann', 'ann').expect(200);
    await api.get('/guarded/bob', 'ann').expect(403);
  },
);
