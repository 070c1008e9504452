import { raw, ref } from '@mikro-orm/core';
import { Where } from 'nestjs-authz';
import { configError } from '../gate/support.js';
import { ENGINES, PGLITE, SQLITE } from './support/engines.js';
import {
  Author,
  AWKWARD,
  Book,
  Item,
  Mug,
  Picture,
  Poster,
  PRINTED,
  serveLibrary,
  Shop,
  Stock,
} from './support/mikro-orm-library.js';
import { FAILURE, MISS } from './support/routes.js';

const idsOf = (records) => records.map(({ id }) => Number(id)).sort();

/** The ids in the list, once the check has been seen to agree. */
async function allowed(gate, em, model) {
  const listed = idsOf(await em.find(model, await gate.where('view', model)));
  expect(idsOf(await gate.filter('view', await em.find(model, {})))).toEqual(listed);
  return listed;
}

describe.each(ENGINES.filter((engine) => engine !== PGLITE))('on $name', (engine) => {
  it("obeys each entity's filters and columns, in checks and lists alike", async () => {
    const view = { Book: true, Mug: { poster: true } };
    const { gate, inRequest } = await serveLibrary(engine, { view });
    const books = (condition, region = undefined) =>
      inRequest((em) => {
        view.Book = condition;
        if (region) em.setFilterParams('region', { region });
        return allowed(gate, em, Book);
      });

    expect(await books({ author: { name: 'Gone' } })).toEqual([]);
    expect(await books(Where.not({ author: true }))).toEqual([3]);
    // Book 3 is linked to a shop by a deleted row of the pivot entity.
    expect(await books({ shops: Where.some(true) })).toEqual([1, 2]);
    expect(await books({ shops: Where.some(true) }, 'north')).toEqual([1]);
    expect(await books(Where.not({ shops: Where.some(true) }), 'north')).toEqual([2, 3, 4]);
    expect(await books({ author: { name: AWKWARD } })).toEqual([4]);
    expect(await books({ code: 'abc', reviewer: 2, blurb: 'Good' })).toEqual([1]);
    expect(await books({ imprint: { city: 'Oslo', editor: { name: 'Bob' } } })).toEqual([1]);
    expect(await books({ author: { books: Where.some({ printedAt: PRINTED }) } })).toEqual([1]);
    // The poster of item 3 is a mug.
    expect(await inRequest((em) => allowed(gate, em, Mug))).toEqual([2]);

    view.Book = { printedAt: PRINTED };
    await inRequest(async (em) => {
      expect(await gate.allows('view', em.getReference(Book, 1))).toBe(true);
      expect(await gate.allows('view', em.getReference(Book, 2))).toBe(false);
    });
  });

  it('gives a filter that serves many queries, with pages, counts and whole relations', async () => {
    const view = {
      Book: Where.anyOf({ shops: Where.some({ id: 1 }) }, { author: { name: AWKWARD } }),
    };
    const { gate, inRequest } = await serveLibrary(engine, { view });
    await inRequest(async (em) => {
      const where = await gate.where('view', Book);
      const options = { populate: ['shops'], orderBy: { id: 'asc' }, limit: 1 };
      const [[first, ...others], total] = await em.findAndCount(Book, where, options);
      expect([idsOf(first.shops.getItems()), others, total]).toEqual([[1, 2], [], 2]);
      const page = await em.findByCursor(Book, where, { first: 5, orderBy: { id: 'asc' } });
      expect(idsOf(page.items)).toEqual([1, 4]);
      expect(idsOf(await em.createQueryBuilder(Book).where(where).getResult())).toEqual([1, 4]);
      const either = { [raw('1 = 1 or 1 = 1')]: [] };
      expect(idsOf(await em.find(Book, await gate.where('view', Book, either)))).toEqual([1, 4]);
    });
  });

  if (engine.family === 'postgresql') {
    it("reads related rows, and their filters, in the entity manager's schema", async () => {
      const view = { Book: { author: { name: 'Ada' } } };
      const { gate, orm, inRequest } = await serveLibrary(engine, { view });
      await orm.em.getConnection().execute(`
        CREATE SCHEMA tenant;
        CREATE TABLE tenant.book AS TABLE book;
        CREATE TABLE tenant.author AS TABLE author;
        UPDATE tenant.author SET name = CASE id WHEN 1 THEN 'Eve' ELSE 'Ada' END, is_deleted = id = 2`);
      const books = (schema) =>
        inRequest((em) => allowed(gate, Object.assign(em, { schema }), Book));
      expect([await books(undefined), await books('tenant')]).toEqual([[1], [3, 4]]);
    });
  }
});

describe('filters', () => {
  it('turns the filter for soft deletion off for the bound entity alone', async () => {
    const { get, id } = await serveLibrary(SQLITE, {
      routes: {
        '/live/:book': { book: Book },
        '/books/:book': { book: [Book, { withTrashed: true, relations: ['author'] }] },
        '/authors/:author': { author: [Author, { withTrashed: true, relations: ['books'] }] },
      },
    });
    expect(await id('/live/5')).toBe(MISS);
    expect((await get('/books/5')).body).toMatchObject({ id: 5, author: null });
    expect(idsOf((await get('/authors/3')).body.books)).toEqual([3]);
  });

  it('obeys a filter of the configuration', async () => {
    const filters = { later: { cond: { id: { $gt: 1 } }, entity: ['Author'], default: true } };
    const { id } = await serveLibrary(SQLITE, {
      orm: { filters },
      routes: { '/:author': { author: Author } },
    });
    expect([await id('/1'), await id('/2')]).toEqual([MISS, 2]);
  });

  it('hides soft-deleted rows from a filter that follows a relation', async () => {
    const cond = { author: { name: { $in: ['Ada', 'Gone'] } } };
    const { gate, inRequest } = await serveLibrary(SQLITE, {
      orm: { filters: { byAuthor: { cond, entity: ['Book'], default: true } } },
      view: { Stock: { book: { isDraft: false } } },
    });
    await inRequest(async (em) => {
      await em.nativeUpdate(Stock, { book: 3 }, { isDeleted: false }, { filters: false });
      const where = await gate.where('view', Stock);
      const stock = await em.find(Stock, where, { filters: false });
      expect(idsOf(stock.map(({ book }) => book))).toEqual([1, 1]);
    });
  });

  it('counts a foreign key whose row a filter hides', async () => {
    const view = { Book: { author: Where.isNull() } };
    const { gate, bindings, inRequest } = await serveLibrary(SQLITE, { view });
    await inRequest(async (em) => {
      const book = await bindings.resolve(Book, 3);
      expect([book.author, await gate.allows('view', book)]).toEqual([null, true]);
      await em.nativeUpdate(Author, 3, { isDeleted: false }, { filters: false });
      expect(await gate.allows('view', book)).toBe(false);
    });
  });

  it.each([
    [Author, { drafts: Where.some(true) }, "'drafts' has a 'where' or 'filters' of its own"],
    [Book, { twice: 2 }, 'with no column of its own'],
    [Book, { reprint: { city: 'Rome' } }, 'with no column of its own'],
  ])('refuses a condition that it cannot say exactly', async (model, condition, message) => {
    const { gate } = await serveLibrary(SQLITE, { view: { [model.name]: condition } });
    expect(await configError(gate.where('view', model))).toContain(message);
  });

  it('does not start with a parent link that has a where of its own', async () => {
    const routes = { '/:shop/:author': { shop: Shop, author: Author } };
    expect(await configError(serveLibrary(SQLITE, { routes }))).toContain(
      "The relation 'Shop.guests' has a 'where'",
    );
  });

  it('refuses a filter for gate.where that is a key', async () => {
    const { gate } = await serveLibrary(SQLITE, { view: { Book: true } });
    expect(await configError(gate.where('view', Book, 1))).toContain('holds no conditions');
  });
});

describe('keys', () => {
  it('binds by a custom type, a lazy or embedded field, a subclass and a relation', async () => {
    const { id, get } = await serveLibrary(SQLITE, {
      routes: {
        '/code/:book': { book: [Book, { field: 'code' }] },
        '/blurb/:book': { book: [Book, { field: 'blurb' }] },
        '/city/:book': { book: [Book, { field: 'imprint.city' }] },
        '/items/:item': { item: Item },
        '/posters/:poster': { poster: Poster },
        '/shops/:shop/:stock': { shop: Shop, stock: [Stock, { field: 'book' }] },
      },
    });
    const paths = ['/code/abc', '/blurb/Good', '/city/Oslo', '/items/2', '/posters/1'];
    expect(await Promise.all(paths.map((path) => id(path)))).toEqual([1, 1, 1, 2, 1]);
    for (const path of ['/code/cba', '/posters/2', '/shops/1/2']) expect(await id(path)).toBe(MISS);
    await get('/shops/2/2').expect(200);
  });

  it('binds an abstract subclass to no row of another kind', async () => {
    const { id } = await serveLibrary(SQLITE, { routes: { '/:picture': { picture: Picture } } });
    expect([await id('/1'), await id('/2')]).toEqual([1, MISS]);
  });
});

describe("a binding's where", () => {
  const serve = (where, relations = []) =>
    serveLibrary(SQLITE, { routes: { '/:book': { book: [Book, { where, relations }] } } });

  it('picks the row, and trims no relation', async () => {
    const { get, id } = await serve(
      { shops: { region: 'north' }, author: 1, imprint: { city: 'Oslo' } },
      ['shops'],
    );
    expect(idsOf((await get('/1')).body.shops)).toEqual([1, 2]);
    expect(await id('/2')).toBe(MISS);
  });

  it('may hold raw SQL, for any number of requests, and never widens by it', async () => {
    const { id } = await serve({ [raw('title = ? or title = ?', ['One', 'Two'])]: [] });
    expect([await id('/2'), await id('/1'), await id('/3')]).toEqual([2, 1, MISS]);
  });

  it.each([
    [{ author: undefined }, 'where.author is undefined'],
    [{ author: {} }, 'where.author is an empty object'],
    [{ $or: [] }, 'where.$or is an empty array'],
    [{ author: { $and: [] } }, 'where.author.$and is an empty array'],
    [{ author: { nmae: 'Ada' } }, "Did you mean 'name'?"],
    [{ title: () => 'One' }, 'where.title is a function'],
  ])('does not start with %j', async (where, message) => {
    expect(await configError(serve(where))).toContain(message);
  });

  it('fails for an entity with no key, which MikroORM would read as NULL', async () => {
    const { id, errors } = await serve(() => ({ author: ref(new Author()) }));
    expect(await id('/1')).toBe(FAILURE);
    expect(errors[0]).toContain('where.author is an entity with no primary key');
  });
});
