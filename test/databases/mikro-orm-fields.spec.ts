import { Fields, Policy } from 'nestjs-authz';
import { asJson } from '../support/members.js';
import { SQLITE } from './support/engines.js';
import { Author, Book, serveLibrary, Shop } from './support/mikro-orm-library.js';

const lists = { Book: [], Author: ['name'], Shop: ['id'] };
const policies = [Book, Author, Shop].map((model) => {
  @Policy(model)
  class Listing {
    @Fields('view')
    readable() {
      return lists[model.name];
    }
  }
  return Listing;
});

/** The JSON of book 1 with these fields listed. Every author is in the identity map, loaded. */
async function shown(fields, populate = []) {
  lists.Book = fields;
  const { gate, inRequest, queries } = await serveLibrary(SQLITE, { policies });
  return inRequest(async (em) => {
    await em.find(Author, {});
    const book = await em.findOneOrFail(Book, 1, { populate });
    queries.length = 0;
    const json = asJson(await gate.redact(Book, book));
    // Copying set nothing on the originals, by way of a setter or a collection.
    await em.flush();
    expect(queries).toEqual([]);
    return json;
  });
}

it("holds the listed fields alone, whatever the entity's toJSON would add", async () => {
  expect(await shown(['title', 'code', 'twice', 'label'], ['author'])).toEqual({
    title: 'One',
    code: 'abc',
    twice: 2,
    label: '#1',
  });
});

it('shows a relation that is not populated as its key, and leaves out what is not loaded', async () => {
  expect(await shown(['author', 'reviewer', 'shops', 'blurb'])).toEqual({ author: 1, reviewer: 2 });
  expect(await shown(['shops'], ['shops:ref'])).toEqual({ shops: ['1', '2'] });
});

it('redacts what a reference or a collection holds', async () => {
  expect(await shown(['author', 'shops', 'blurb'], ['*'])).toMatchObject({
    author: { name: 'Ada' },
  });
  expect(await shown(['author', 'shops', 'blurb'], ['author', 'shops', 'blurb'])).toEqual({
    author: { name: 'Ada' },
    shops: [{ id: '1' }, { id: '2' }],
    blurb: 'Good',
  });
});

it('redacts the entities in an embeddable, and in what a getter returns', async () => {
  expect(await shown(['imprint', 'reprint'])).toEqual({
    imprint: { city: 'Oslo', editor: 2 },
    reprint: { city: 'Rome', editor: 1 },
  });
  expect(
    await shown(['imprint', 'reprint', 'credits'], ['imprint.editor', 'reprint.editor']),
  ).toEqual({
    imprint: { city: 'Oslo', editor: { name: 'Bob' } },
    reprint: { city: 'Rome', editor: { name: 'Ada' } },
    credits: { people: [{ name: 'Ada' }] },
  });
});

it('keeps a hidden property hidden and a serialized one serialized, and loads no reference', async () => {
  const { gate, inRequest, queries } = await serveLibrary(SQLITE, { policies });
  lists.Author = ['id', 'password', 'phone', 'books'];
  await inRequest(async (em) => {
    expect(asJson(await gate.redact(Author, em.getReference(Author, 2)))).toEqual({ id: 2 });
    expect(queries).toEqual([]);
    const copy = await gate.redact(Author, await em.findOneOrFail(Author, 1));
    expect(copy).toBeInstanceOf(Author);
    expect(asJson(copy)).toEqual({ id: 1, phone: '…12' });
  });
  lists.Author = ['name'];
});
