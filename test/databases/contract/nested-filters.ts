import { FAILURE, MISS } from '../support/routes.js';

/** For the data layers whose `where` is an object that reaches into relations. */
export function nestedFilters(db) {
  const servePost = (options) => db.serve({ '/:post': { post: [db.models.Post, options] } });

  it.each([{ authorId: null }, { author: null }])('reads %j as IS NULL', async (where) => {
    const { id } = await servePost({ where });
    expect([await id('/5'), await id('/1')]).toEqual([5, MISS]);
  });

  it('filters through a relation, in one query', async () => {
    const { id } = await servePost({ where: { author: { name: 'Bob' } } });
    expect([await id('/2'), await id('/1')]).toEqual([2, MISS]);
    expect(db.queries).toHaveLength(2);
  });

  it.each([
    ['undefined', undefined, 'where is undefined'],
    ['an undefined field', { authorId: undefined }, 'where.authorId is undefined'],
    ['a deep undefined', { author: { id: undefined } }, 'where.author.id is undefined'],
    ['an empty relation', { author: {} }, 'where.author is an empty object'],
    ['an empty array', [], 'where is an empty array'],
    ['a scalar for a relation', { author: 2 }, 'where.author'],
    ['an empty instance', { author: new (class Nobody {})() }, 'where.author'],
    ['an unknown field', { writerId: 2 }, "'writerId'"],
  ])('fails, with no query, when where computes %s', async (_, filter, message) => {
    const { id, errors } = await servePost({ where: () => filter });
    expect(await id('/1')).toBe(FAILURE);
    expect(errors).toEqual([expect.stringContaining(message)]);
    expect(db.queries).toEqual([]);
  });

  it.each([
    ['Post', { where: { staus: 'live' } }, "Did you mean 'status'?"],
    ['Post', { where: { author: { nam: 'Ada' } } }, "'nam', but User has no such field"],
    ['Post', { where: { status: undefined } }, 'where.status is undefined'],
  ])('refuses %s with %j', async (model, options, message) => {
    expect(await db.refusal({ '/:key': { key: [db.models[model], options] } })).toMatch(message);
  });
}
