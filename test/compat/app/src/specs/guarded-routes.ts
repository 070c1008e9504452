import {
  Body,
  Controller,
  Get,
  Inject,
  type INestApplication,
  Module,
  Post as HttpPost,
  Scope,
  Injectable,
  UseGuards,
  VersioningType,
} from '@nestjs/common';
import { REQUEST, RouterModule } from '@nestjs/core';
import type { TestingModule } from '@nestjs/testing';
import {
  AuthzModule,
  Bind,
  Can,
  CanWrite,
  Gate,
  Policy,
  Redact,
  RouteName,
  UrlGenerator,
} from 'nestjs-authz';
import { Subject } from 'rxjs';
import { concatMap, take } from 'rxjs/operators';
import { AppModule } from '../app.module.js';
import { AuthGuard } from '../auth.guard.js';
import { lookups, Post } from '../post.js';
import { PostsController } from '../posts.controller.js';
import { PostsService } from '../posts.service.js';
import { compile, serve } from './support.js';

/** What must hold on every HTTP platform. */
export function testGuardedRoutes(create: (module: TestingModule) => INestApplication): void {
  const createApp = async (...imports: (typeof AppModule)[]) =>
    create(await compile({ imports: [AppModule, ...imports] }));

  it.each(['', '/auth-below'])('guards /posts/:post%s', async (suffix) => {
    const get = await serve(await createApp());

    expect((await get(`/posts/ann-1${suffix}`, 'ann')).status).toBe(200);
    expect((await get(`/posts/ann-2${suffix}`, 'bob')).status).toBe(403);
    expect((await get(`/posts/ann-3${suffix}`)).status).toBe(401);
    expect((await get(`/posts/none${suffix}`, 'ann')).status).toBe(404);
    // One lookup each, and none for the guest.
    expect(lookups).toEqual(['ann-1', 'ann-2', 'none']);
  });

  it("gives a provider each request's own user", async () => {
    const get = await serve(await createApp());

    const replies = await Promise.all([get('/posts/ann-1', 'ann'), get('/posts/bob-1', 'bob')]);

    expect(replies.map(({ body }) => body)).toEqual([
      { id: 'ann-1', canPublish: true },
      { id: 'bob-1', canPublish: false },
    ]);
  });

  it("runs the operators of a handler's stream as its caller, whoever emits", async () => {
    const posts = new Subject<Post>();
    @Controller('next')
    @UseGuards(AuthGuard)
    class NextController {
      constructor(private readonly service: PostsService) {}

      @Get()
      next() {
        return posts.pipe(
          take(1),
          concatMap((post) => this.service.present(post)),
        );
      }
    }
    @Module({ controllers: [NextController], providers: [PostsService] })
    class NextModule {}
    const app = await createApp(NextModule);
    const get = await serve(app);
    const publishing = app
      .get(Gate)
      .runAs({ name: 'ann' }, () => setInterval(() => posts.next(new Post('ann-1', 'ann')), 5));

    const reply = await get('/next', 'bob').finally(() => clearInterval(publishing));

    expect(reply.body).toEqual({ id: 'ann-1', canPublish: false });
  });

  it('redirects a miss', async () => {
    const get = await serve(await createApp());

    expect(await get('/posts/none/preview')).toMatchObject({ status: 302, location: '/posts' });
  });

  it('generates a URL with every prefix, which the router accepts', async () => {
    @Controller({ path: 'drafts', version: '2' })
    class DraftsController {
      @Get(':post')
      @RouteName('drafts.show')
      show(@Bind(Post) post: Post) {
        return { id: post.id };
      }
    }
    @Module({
      imports: [RouterModule.register([{ path: 'admin', module: AdminModule }])],
      controllers: [DraftsController],
    })
    class AdminModule {}
    const app = await createApp(AdminModule);
    const get = await serve(
      app.setGlobalPrefix('api').enableVersioning({ type: VersioningType.URI }),
    );

    const url = app.get(UrlGenerator).route('drafts.show', new Post('ann-1 b', 'ann'));

    expect(url).toBe('/api/v2/admin/drafts/ann-1%20b');
    expect((await get(url)).body).toEqual({ id: 'ann-1 b' });
  });

  it('guards a request-scoped controller with a request-scoped policy', async () => {
    @Policy(Post)
    @Injectable({ scope: Scope.REQUEST })
    class ScopedPolicy {
      constructor(@Inject(REQUEST) private readonly request: { url: string }) {}

      view() {
        return this.request.url.endsWith('?open');
      }
    }
    @Controller({ path: 'posts', scope: Scope.REQUEST })
    @UseGuards(AuthGuard)
    class ScopedController {
      @Get(':post')
      @Can('view', 'post')
      show(@Bind(Post) post: Post) {
        return post;
      }
    }
    const module = await compile({
      imports: [AuthzModule.forRoot({ policies: [ScopedPolicy] })],
      controllers: [ScopedController],
    });
    const get = await serve(create(module));

    expect((await get('/posts/ann-1?open', 'ann')).body).toEqual({ id: 'ann-1', author: 'ann' });
    expect((await get('/posts/ann-1', 'ann')).status).toBe(403);
  });

  it('holds a body and a reply to their fields, and to the key that was checked', async () => {
    const swapping = { transform: ({ id }: Post) => (id === 'ann-2' ? { id: 'bob-1' } : { id }) };
    const adding = { transform: (body: object) => ({ ...body, author: 'bob' }) };
    @Controller()
    @UseGuards(AuthGuard)
    class FieldsController {
      @HttpPost('keyed')
      @CanWrite('view', 'id')
      @Redact(Post)
      keyed(@Bind(Post, { body: 'id' }) post: Post, @Body(swapping) _changes: object) {
        return post;
      }

      @HttpPost('added/:post')
      @CanWrite('view', 'post')
      added(@Bind(Post) _post: Post, @Body(adding) _changes: object) {}
    }
    const module = await compile({ imports: [AppModule], controllers: [FieldsController] });
    const post = await serve(create(module));
    const refused = { status: 403, body: { details: { fields: ['author'] } } };

    expect((await post('/keyed', 'ann', { id: 'ann-1' })).body).toEqual({ id: 'ann-1' });
    expect((await post('/keyed', 'ann', { id: 'ann-2' })).status).toBe(400);
    expect(await post('/keyed', 'ann', { id: 'ann-1', author: 'bob' })).toMatchObject(refused);
    expect(await post('/added/ann-1', 'ann', {})).toMatchObject(refused);
  });

  it('guards a controller behind a proxy, which needs the module too', async () => {
    const Proxied = (): ClassDecorator => (type) => new Proxy(type, {});
    @Controller('proxied')
    @Proxied()
    class ProxiedController {
      @Get(':post')
      @UseGuards(AuthGuard)
      @Can('view', 'post')
      show(@Bind(Post) post: Post) {
        return { id: post.id };
      }
    }
    const controllers = [ProxiedController];
    await expect(compile({ controllers })).rejects.toThrow('need AuthzModule');
    const get = await serve(create(await compile({ imports: [AppModule], controllers })));

    expect((await get('/proxied/ann-1', 'ann')).body).toEqual({ id: 'ann-1' });
    expect((await get('/proxied/ann-1', 'bob')).status).toBe(403);
  });

  it("guards a method that a mixin copied with its 'constructor', or refuses to start", async () => {
    class Mixin {
      @Get()
      list() {}
    }
    @Controller('mixed')
    @Can('publish', () => new Post('ann-1', 'ann'))
    class MixedController {}
    Object.defineProperties(
      MixedController.prototype,
      Object.getOwnPropertyDescriptors(Mixin.prototype),
    );
    const module = await compile({ imports: [AppModule], controllers: [MixedController] });

    const outcome = await serve(create(module)).then(
      async (get) => String((await get('/mixed')).status),
      (error: Error) => error.message,
    );

    expect(outcome).toMatch(/^401$|overwrote 'constructor'/);
  });

  it('refuses to start with an unknown parameter', async () => {
    @Controller('broken')
    class BrokenController {
      @Get(':post')
      @Can('view', 'pots')
      show(@Bind(Post) post: Post) {
        return post;
      }
    }
    @Module({ controllers: [BrokenController] })
    class BrokenModule {}

    await expect(createApp(BrokenModule).then(serve)).rejects.toThrow(
      /BrokenController\.show.*pots/s,
    );
  });

  it('refuses to start without the module', async () => {
    const compiling = compile({
      controllers: [PostsController],
      providers: [{ provide: PostsService, useValue: {} }],
    });

    await expect(compiling).rejects.toThrow(/PostsController\.show.*AuthzModule\.forRoot/s);
  });

  it('refuses to start with the module twice', async () => {
    const compiling = compile({ imports: [AuthzModule.forRoot(), AuthzModule.forRoot()] });

    await expect(compiling).rejects.toThrow('imported 2 times');
  });
}
