import { Binder } from 'nestjs-authz';
import { FAILURE, MISS } from '../support/routes.js';

export function resolvers(db) {
  function binder(model, resolve) {
    @Binder(model)
    class CustomBinder {
      resolveRouteBinding(value, context) {
        return resolve(value, context);
      }
    }
    return { providers: [CustomBinder] };
  }

  it('hands over to the adapter with its field, filter and parent, in one query', async () => {
    const { User, Post } = db.models;
    const { id } = await db.serve(
      {
        '/:user/:post': {
          user: User,
          post: [Post, { field: 'slug', where: db.where('Post', { status: 'live' }) }],
        },
      },
      binder(Post, (value, { lookup }) => lookup(/^p-(.+)/.exec(value)?.[1])),
    );
    expect(await id('/2/p-hello')).toBe(2);
    expect(db.queries).toHaveLength(2);
    expect([await id('/1/p-plans'), await id('/1/hello')]).toEqual([MISS, MISS]);
  });

  it('makes no query for a key that it could not decode', async () => {
    const { Post } = db.models;
    const { id } = await db.serve(
      { '/:post': { post: [Post, { field: 'slug' }] } },
      binder(Post, (_value, { lookup }) => lookup(undefined)),
    );
    expect([await id('/hello'), db.queries]).toEqual([MISS, []]);
  });

  it("takes the data layer's not-found error for a miss", async () => {
    const { Post } = db.models;
    const { id } = await db.serve(
      { '/:post': { post: Post } },
      binder(Post, (slug) => db.layer.findOrThrow(Post, { slug })),
    );
    expect([await id('/plans'), await id('/nope')]).toEqual([3, MISS]);
  });

  it.each([
    ['User', 'Post', undefined, '/1/1', '/2/1'],
    ['Post', 'Comment', undefined, '/1/1', '/2/1'],
    ['Post', 'Tag', undefined, '/1/1', '/2/1'],
    ['Profile', 'User', undefined, '/10/1', '/20/1'],
    ['User', 'Device', 'ownerId', '/1/1', '/2/1'],
  ])('is held to its %s when it finds a %s on its own', async (from, to, belongsTo, own, other) => {
    const [parent, child] = [db.models[from], db.models[to]];
    const { id } = await db.serve(
      { '/:upper/:lower': { upper: parent, lower: [child, { belongsTo }] } },
      binder(child, (value) => db.layer.findOrThrow(child, { id: Number(value) })),
    );
    expect([await id(own), await id(other)]).toEqual([1, MISS]);
  });

  it.each([
    [{ slug: 'hello' }, FAILURE],
    [{ id: null }, MISS],
    [{ id: '1abc' }, MISS],
    [{ id: 2, authorId: 1 }, MISS],
  ])('does not take %j for a child of user 1', async (record, expected) => {
    const { User, Post } = db.models;
    const { id } = await db.serve(
      { '/:user/:post': { user: User, post: Post } },
      binder(Post, () => ({ ...record })),
    );
    expect(await id('/1/any')).toBe(expected);
  });

  it('fails if it finds a record without the where of the binding', async () => {
    const { Post } = db.models;
    const { id, errors } = await db.serve(
      { '/:post': { post: [Post, { where: db.where('Post', { status: 'live' }) }] } },
      binder(Post, (slug) => db.layer.findOrThrow(Post, { slug })),
    );
    expect(await id('/plans')).toBe(FAILURE);
    expect(errors).toEqual([expect.stringContaining('context.lookup() did not')]);
  });
}
