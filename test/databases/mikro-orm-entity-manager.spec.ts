import { EntityManager, FlushMode, MikroORM, ref, RequestContext } from '@mikro-orm/core';
import { Controller, Inject, Patch, Scope } from '@nestjs/common';
import { Bind, Binder, RouteBindings } from 'nestjs-authz';
import { mikroOrmAdapter } from 'nestjs-authz/mikro-orm';
import { configError } from '../gate/support.js';
import { startApp, startUpError } from '../support/applications.js';
import { SQLITE } from './support/engines.js';
import { Author, Book, openLibrary, serveLibrary } from './support/mikro-orm-library.js';
import { controllerFor, FAILURE, MISS, withIds } from './support/routes.js';

const BY_ADA = { Book: { author: { name: 'Ada' } } };
const routes = { '/:book': { book: Book } };
const titleOf = async (orm, id) => (await orm.em.fork().findOneOrFail(Book, id)).title;

@Controller()
class Renaming {
  constructor(@Inject(EntityManager) private readonly em) {}

  @Patch(':book')
  async rename(@Bind(Book) book) {
    book.title = 'Renamed';
    await this.em.flush();
  }
}

describe("the request's entity manager", () => {
  it('holds a bound entity, which therefore flushes with it', async () => {
    const { patch, orm } = await serveLibrary(SQLITE, { controllers: [Renaming] });
    await patch('/1').expect(200);
    expect(await titleOf(orm, 1)).toBe('Renamed');
  });

  it('is the request-scoped one, where that is what the handler gets', async () => {
    const { orm } = await openLibrary(SQLITE);
    const useFactory = () => orm.em.fork({ useContext: true });
    const { app, patch } = await startApp({
      controllers: [Renaming],
      providers: [
        { provide: MikroORM, useValue: orm },
        { provide: EntityManager, useFactory, scope: Scope.REQUEST },
      ],
      authz: { adapters: [mikroOrmAdapter()] },
    });
    await patch('/1').expect(200);
    expect(await titleOf(orm, 1)).toBe('Renamed');

    const resolve = () => app.get(RouteBindings).resolve(Book, 2);
    expect(await configError(resolve())).toContain('no request is known here');
    expect(await RequestContext.create(orm.em, resolve)).toMatchObject({ id: 2 });
  });

  it('is a new one for each query outside any context', async () => {
    const { bindings } = await serveLibrary(SQLITE);
    expect(await bindings.resolve(Book, 1)).not.toBe(await bindings.resolve(Book, 1));
  });

  it('is that of the transaction, inside one', async () => {
    const { bindings, gate, inRequest, orm } = await serveLibrary(SQLITE, { view: BY_ADA });
    await inRequest(() =>
      orm.em.transactional(async (em) => {
        await em.insert(Book, { id: 9, author: 1 });
        expect(await gate.allows('view', await bindings.resolve(Book, 9))).toBe(true);
      }),
    );
  });

  it.each([FlushMode.AUTO, FlushMode.ALWAYS])(
    'is never flushed, in the mode %s',
    async (flushMode) => {
      const { bindings, gate, inRequest, queries } = await serveLibrary(SQLITE, {
        orm: { flushMode },
        view: BY_ADA,
      });
      await inRequest(async (em) => {
        const book = await bindings.resolve(Book, 1);
        book.title = 'Unflushed';
        em.create(Author, { id: 9, name: 'New', password: '', phone: '' });
        const again = await bindings.resolve(Book, 'One', {
          field: 'title',
          relations: ['author.books', 'shops'],
        });
        expect(again).toBe(book);
        expect([book.title, await gate.allows('view', book)]).toEqual(['Unflushed', true]);
      });
      expect(queries.filter((sql) => !/^select/i.test(sql))).toEqual([]);
    },
  );
});

describe('the identity map', () => {
  it('does not answer for a row that is gone', async () => {
    const { bindings, inRequest } = await serveLibrary(SQLITE);
    await inRequest(async (em) => {
      await bindings.resolve(Book, 4);
      await em.nativeDelete(Book, 4);
      await expect(bindings.resolve(Book, 4)).rejects.toMatchObject({ status: 404 });
    });
  });

  it.each([false, true])(
    'keeps no value that has become NULL, with forceUndefined %p',
    async (forceUndefined) => {
      const { bindings, gate, inRequest, queries } = await serveLibrary(SQLITE, {
        orm: { forceUndefined },
        view: BY_ADA,
      });
      await inRequest(async (em) => {
        const book = await bindings.resolve(Book, 'Good', { field: 'blurb' });
        await em.nativeUpdate(Book, 1, {
          author: null,
          title: null,
          printedAt: null,
          imprint: { city: null },
        });
        await bindings.resolve(Book, 1);
        expect([book.author, book.title, book.imprint.city].filter(Boolean)).toEqual([]);
        expect(await gate.allows('view', book)).toBe(false);
        queries.length = 0;
        await em.flush();
        expect(queries).toEqual([]);
      });
    },
  );

  it.each([null, undefined])(
    'judges a relation as it is set, and once it is cleared with %p',
    async (empty) => {
      const orm = { forceUndefined: empty === undefined };
      const { bindings, gate, inRequest } = await serveLibrary(SQLITE, { orm, view: BY_ADA });
      await inRequest(async (em) => {
        const book = await bindings.resolve(Book, 1, {
          parent: await bindings.resolve(Author, 1),
          belongsTo: 'author',
        });
        book.author = ref(em.getReference(Author, 2));
        expect(await gate.allows('view', book)).toBe(false);
        book.author = ref(new Author());
        expect(await configError(gate.allows('view', book))).toContain('Flush it first');
        book.author = empty;
        expect(await gate.allows('view', book)).toBe(false);
        await em.flush();
        expect(await gate.allows('view', book)).toBe(false);
      });
    },
  );

  it('may be disabled', async () => {
    const { get } = await serveLibrary(SQLITE, {
      orm: { disableIdentityMap: true },
      routes: { '/:book': { book: [Book, { relations: ['author'] }] } },
    });
    expect((await get('/1')).body).toMatchObject({ id: 1, author: { name: 'Ada' } });
  });
});

describe('a global result cache', () => {
  const orm = { resultCache: { global: 60_000 } };

  it('answers for neither an entity nor its relations', async () => {
    const served = await serveLibrary(SQLITE, {
      orm,
      routes: { '/:book': { book: [Book, { relations: ['author'] }] } },
    });
    expect((await served.get('/1')).body.author.name).toBe('Ada');
    await served.orm.em.fork().nativeUpdate(Author, 1, { name: 'Eve' });
    expect((await served.get('/1')).body.author.name).toBe('Eve');
    await served.orm.em.fork().nativeUpdate(Book, 1, { isDeleted: true });
    expect(await served.id('/1')).toBe(MISS);
  });

  it('never holds the key of a list that another user could get', async () => {
    const { gate, inRequest } = await serveLibrary(SQLITE, { orm, view: BY_ADA });
    await inRequest(async (em) => {
      const where = await gate.where('view', Book);
      expect(await em.count(Book, where)).toBe(1);
      await em.nativeUpdate(Author, 1, { name: 'Eve' });
      expect(await em.count(Book, where)).toBe(0);
    });
  });
});

it("takes a binder's NotFoundError for a miss", async () => {
  @Binder(Book)
  class BookBinder {
    constructor(@Inject(EntityManager) private readonly em) {}

    resolveRouteBinding(title) {
      return this.em.findOneOrFail(Book, { title });
    }
  }
  const { id } = await serveLibrary(SQLITE, { routes, providers: [BookBinder] });
  expect([await id('/One'), await id('/None')]).toEqual([1, MISS]);
});

describe('connection', () => {
  it('gives each call its own database, and never the default one', async () => {
    const tenant = await openLibrary(SQLITE);
    await tenant.orm.em.fork().nativeUpdate(Book, 1, { title: 'Tenant' });
    const stranger = await openLibrary(SQLITE);
    stranger.orm.getMetadata().reset('Book');
    const connections = {
      em: tenant.orm.em.fork(),
      orm: tenant.orm,
      wrong: {},
      stranger: stranger.orm,
    };
    const connection = async ({ user }) => connections[user.id];
    const { get, id, errors, queries } = await serveLibrary(SQLITE, {
      routes,
      adapter: { connection },
    });

    for (const user of ['em', 'orm']) expect((await get('/1', user)).body.title).toBe('Tenant');
    for (const user of ['none', 'wrong', 'stranger']) expect(await id('/1', user)).toBe(FAILURE);
    expect(errors).toEqual(
      ['gave nothing', "is not MikroORM's", 'lacks that entity'].map((text) =>
        expect.stringContaining(text),
      ),
    );
    expect(queries).toEqual([]);
  });
});

describe('start-up', () => {
  const setup = (providers, options = {}) => ({
    controllers: [controllerFor(routes)],
    providers,
    authz: { adapters: [mikroOrmAdapter(options)] },
  });
  const provided = async (provide, options = {}) => ({
    provide,
    useValue: (await openLibrary(SQLITE, options)).orm,
  });

  it('needs an ORM, and a filter of the name given', async () => {
    const providers = [await provided(MikroORM)];
    expect(await startUpError(setup([]))).toContain('found no MikroORM among');
    expect(await startUpError(setup(providers, { contextName: 'other' }))).toContain(
      "no MikroORM 'other'",
    );
    expect(await startUpError(setup(providers, { softDeleteFilter: 'alive' }))).toContain(
      'no entity has such a filter',
    );
    expect(() => mikroOrmAdapter({ softDelete: 'live' } as never)).toThrow('softDelete');
  });

  it('needs contextName where two ORMs have the entity', async () => {
    const providers = [
      await provided(MikroORM),
      await provided('archive', { contextName: 'archive' }),
    ];
    await providers[1].useValue.em.fork().insert(Book, { id: 9 });
    expect(await startUpError(setup(providers))).toContain('Book is an entity of 2 ORMs');
    const { id } = withIds(await startApp(setup(providers, { contextName: 'archive' })));
    expect(await id('/9')).toBe(9);
  });

  it("does not pass over a request-scoped entity manager of the application's own", async () => {
    const tenant = { provide: 'TenantEntityManager', useFactory: () => ({}), scope: Scope.REQUEST };
    const providers = [await provided(MikroORM), tenant];
    expect(await startUpError(setup(providers))).toContain(
      "'TenantEntityManager' is request-scoped",
    );
    const { id } = withIds(await startApp(setup(providers, { contextName: 'default' })));
    expect(await id('/1')).toBe(1);
  });
});
