import { AsyncLocalStorage } from 'node:async_hooks';
import { Controller, Get, Injectable, Module, Post as HttpPost, Scope } from '@nestjs/common';
import { AuthorizeResource, Bind, Binder, Gate, Policy, RouteBindings, Where } from 'nestjs-authz';
import { startApp, startUpError } from '../support/applications.js';
import {
  DRIZZLE_BLOG,
  idsIn,
  KYSELY_BLOG,
  Note,
  Post,
  POSTS,
  useBlog,
  User,
} from './support/blog.js';
import { SQLITE } from './support/engines.js';
import { controllerFor, FAILURE, MISS } from './support/routes.js';

describe.each([DRIZZLE_BLOG, KYSELY_BLOG])('$name', (builder) => {
  const blog = useBlog(builder, SQLITE);
  const other = useBlog(builder, SQLITE, { sql: ['DELETE FROM posts WHERE id = 1'] });
  const withController = (controller, authz = {}) => ({
    controllers: [controller],
    providers: [{ provide: 'db', useFactory: () => blog.db }],
    authz: { adapters: [builder.adapter('db')], ...authz },
  });

  describe('a token with a plural name', () => {
    it('takes the parameter that is named after one row', async () => {
      @Controller()
      class Posts {
        @Get('u/:user/p/:postId')
        show(@Bind(User) _user, @Bind(Post) post) {
          return post;
        }
      }
      const { get } = await startApp(withController(Posts));
      expect((await get('/u/2/p/2')).body.slug).toBe('two');
      expect((await get('/u/1/p/2')).status).toBe(404);
    });

    it('is checked as a resource', async () => {
      @Policy(Post)
      class Own {
        view(user, post) {
          return `${post.author}` === user.id;
        }
      }
      @Controller()
      @AuthorizeResource(Post)
      class Posts {
        @Get(':post')
        findOne() {}
      }
      const { get } = await startApp(withController(Posts, { policies: [Own] }));
      expect([(await get('/1', '1')).status, (await get('/1', '2')).status]).toEqual([200, 403]);
    });

    it.each([
      ['a relation', '/:userId/:post', { post: Post }, ':userId'],
      ['a column alone', '/:post/:note', { note: Note }, ':post'],
    ])('notices a forgotten parent by %s', async (_, path, bindings, name) => {
      expect(await blog.refusal({ [path]: bindings })).toContain(`Nothing binds '${name}'`);
    });

    it('notices a namesake in the path of a key in the body', async () => {
      @Controller()
      class Posts {
        @HttpPost(':postId')
        move(@Bind(Post, { body: 'target' }) _post) {}
      }
      expect(await startUpError(withController(Posts))).toContain("':postId' in the path may name");
    });
  });

  describe('a binder', () => {
    it.each([
      ['no rows', () => blog.rows(blog.equal('id', 9)), 'returned an array'],
      ['all rows', () => blog.rows(blog.equal('id', 1)), 'returned an array'],
      ["a driver's result", () => ({ rows: [{ id: 1 }] }), "returned a query's result"],
    ])('that returns %s is an error', async (_, resolveRouteBinding, message) => {
      @Binder(Post)
      class Posts {
        resolveRouteBinding() {
          return resolveRouteBinding();
        }
      }
      const providers = [Posts, { provide: 'db', useFactory: () => blog.db }];
      const { id, errors } = await blog.serve(POSTS, { providers });
      expect(await id('/1')).toBe(FAILURE);
      expect(errors.join()).toContain(message);
    });

    it('may return a record with a field called rows', async () => {
      @Binder(Post)
      class Posts {
        resolveRouteBinding() {
          return { id: 1, rows: [] };
        }
      }
      const providers = [Posts, { provide: 'db', useFactory: () => blog.db }];
      expect(await (await blog.serve(POSTS, { providers })).id('/1')).toBe(1);
    });
  });

  describe('the provider', () => {
    const requestScoped = { provide: 'db', scope: Scope.REQUEST, useFactory: () => other.db };

    it('may be a service that connects when its module starts, and swaps its database', async () => {
      @Injectable()
      class Service {
        db;
        async onModuleInit() {
          this.db = await blog.db;
        }
      }
      const { id, app } = await blog.serve(POSTS, {
        providers: [{ provide: 'db', useClass: Service }],
        options: { database: (service) => service.db },
      });
      expect(await id('/1')).toBe(1);
      app.get('db').db = other.db;
      expect(await id('/1')).toBe(MISS);
    });

    it.each([
      ['is missing', { providers: [] }, 'found no singleton provider db'],
      ['is request-scoped', { providers: [requestScoped] }, 'found no singleton provider db'],
      ['is no database', { db: {} }, /got no \w+ database/],
      ['is picked by no function', { options: { database: 'db' } }, "'database' is not a function"],
    ])('stops the start if it %s', async (_, given, message) => {
      expect(await blog.refusal(POSTS, given)).toMatch(message);
    });

    it.each([
      ['another database', { provide: 'db', useFactory: () => other.db }, 'several databases'],
      ['a request-scoped one', requestScoped, 'no singleton provider'],
    ])('stops the start if its token also names %s', async (_, provider, message) => {
      @Module({ providers: [provider] })
      class Tenants {}
      const setup = { ...withController(controllerFor(POSTS)), imports: [Tenants] };
      expect(await startUpError(setup)).toContain(message);
    });

    it('may be request-scoped beside a connection', async () => {
      const options = { database: () => blog.db, connection: () => other.db };
      const { id } = await blog.serve(POSTS, { providers: [requestScoped], options });
      expect([await id('/1'), await id('/2')]).toEqual([MISS, 2]);
    });
  });

  describe('connection', () => {
    it("loads records and their relations from the request's database", async () => {
      const connection = async ({ request }) => (request.query.b ? other : blog).db;
      const { get } = await blog.serve(
        { '/:user': { user: [User, { relations: ['posts'] }] } },
        { options: { connection } },
      );
      const posts = async (path) => idsIn((await get(path)).body.posts);
      expect([await posts('/1'), await posts('/1?b=1')]).toEqual([[1], []]);
    });

    it('sees what a transaction has written', async () => {
      const store = new AsyncLocalStorage();
      const options = { connection: () => store.getStore() ?? blog.db };
      const gate = await blog.viewing({ writer: { name: 'eve' } }, { options });
      const post = Post.of({ id: 1, author: 1 });
      const rolledBack = builder.transaction(blog.db, async (tx, run) => {
        await run("UPDATE users SET name = 'eve'");
        throw new Error(`allowed: ${await store.run(tx, () => gate.allows('view', post))}`);
      });
      await expect(rolledBack).rejects.toThrow('allowed: true');
      expect(await gate.allows('view', post)).toBe(false);
    });

    it.each([
      [undefined, 'gave nothing for posts'],
      [{}, 'The connection is not'],
      ['tenant', 'The connection is not'],
    ])('is an error if it gives %p', async (given, message) => {
      const { id, errors } = await blog.serve(POSTS, { options: { connection: () => given } });
      expect(await id('/1')).toBe(FAILURE);
      expect(errors.join()).toContain(message);
    });

    it('is refused unless it is a function', () => {
      expect(() => builder.adapter('db', { connection: undefined })).toThrow('is not a function');
    });
  });

  describe('filters', () => {
    it('take columns with their values, or an expression, and only narrow', async () => {
      const gate = await blog.viewing({ id: Where.lt(3) });
      const listed = async (filter) =>
        idsIn(await blog.rows(await gate.where('view', Post, filter)));
      expect(await listed({})).toEqual([1, 2]);
      expect(await listed({ slug: 'two' })).toEqual([2]);
      expect(await listed({ slug: null })).toEqual([]);
      expect(await listed(blog.equal('id', 3))).toEqual([]);
    });

    it.each([
      [() => ({ slug: undefined }), "'slug' is compared with undefined"],
      [() => ({ slugg: 'one' }), "is no column of posts. Did you mean 'slug'?"],
      [() => ({ slug: { id: 1 } }), 'an object, does not fit'],
      [() => [], 'is no filter'],
      [() => blog.equal('slug', undefined), 'with undefined'],
    ])('refuse what would not mean what it says (%#)', async (filter, message) => {
      const gate = await blog.viewing(true);
      await expect(gate.where('view', Post, filter())).rejects.toThrow(message);
    });

    it('leave out related rows whose flag is set, but not where it is NULL', async () => {
      const gate = await blog.viewing({ writer: { id: Where.gt(0) } });
      expect(idsIn(await blog.rows(await gate.where('view', Post)))).toEqual([1, 2]);
    });

    it('of resolve may be expressions', async () => {
      const bindings = (await blog.serve({})).app.get(RouteBindings);
      const where = blog.equal('author', 1);
      expect((await bindings.resolve(Post, '1', { where })).slug).toBe('one');
      await expect(bindings.resolve(Post, '2', { where })).rejects.toMatchObject({ status: 404 });
    });

    describe("of a policy's scope", () => {
      async function scoped(filter) {
        @Policy(Post)
        class Scoped {
          scope() {
            return filter;
          }
        }
        const { app } = await blog.serve({}, { policies: [Scoped] });
        return app.get(Gate).forUser({ id: 1 }).scope(Post);
      }

      it('fit a query, also that for every row', async () => {
        expect(idsIn(await blog.rows(await scoped({})))).toEqual([1, 2, 3]);
        expect(idsIn(await blog.rows(await scoped(blog.equal('author', 2))))).toEqual([2]);
      });

      it("stay as they are if they are for the user's own code", async () => {
        expect(await scoped({ authors: [1] })).toEqual({ authors: [1] });
      });

      it('are refused with a part missing', async () => {
        await expect(scoped(blog.equal('author', undefined))).rejects.toThrow('list too much');
        await expect(scoped({ authors: [] })).rejects.toThrow('list too much');
      });
    });
  });
});
