import { MISS } from '../support/routes.js';

export function lookupOptions(db) {
  const servePost = (options) => db.serve({ '/:post': { post: [db.models.Post, options] } });
  const ids = (records) => records.map(({ id }) => id).sort((a, b) => a - b);

  it('adds a constant where, in the same query', async () => {
    const { id } = await servePost({ where: db.where('Post', { status: 'live' }) });
    expect([await id('/1'), await id('/3')]).toEqual([1, MISS]);
    expect(db.queries).toHaveLength(2);
  });

  it('computes where for each call', async () => {
    const { id } = await servePost({
      where: ({ user }) => db.where('Post', { authorId: Number(user.id) }),
    });
    expect([await id('/1', '1'), await id('/1', '2'), await id('/2', '2')]).toEqual([1, MISS, 2]);
  });

  it('never lets where replace the key or the parent', async () => {
    const { User, Post } = db.models;
    const { id } = await db.serve({
      '/key/:post': { post: [Post, { where: db.where('Post', { id: 2 }) }] },
      '/users/:user/:post': {
        user: User,
        post: [Post, { where: db.where('Post', { authorId: 2 }) }],
      },
    });
    expect([await id('/key/1'), await id('/key/2')]).toEqual([MISS, 2]);
    expect([await id('/users/1/2'), await id('/users/2/2')]).toEqual([MISS, 2]);
  });

  it('keeps alternatives within the key', async () => {
    const { id } = await servePost({
      where: db.layer.either(
        db.where('Post', { status: 'draft' }),
        db.where('Post', { authorId: 2 }),
      ),
    });
    expect([await id('/1'), await id('/2'), await id('/3')]).toEqual([MISS, 2, 3]);
  });

  it('reads null in where as IS NULL', async () => {
    const { id } = await servePost({ where: db.where('Post', { authorId: null }) });
    expect([await id('/5'), await id('/1')]).toEqual([5, MISS]);
  });

  it('loads relations whole, nested ones too', async () => {
    const { get } = await servePost({ relations: ['author.profile', 'author.posts', 'tags'] });
    const { body } = await get('/1').expect(200);
    expect(body.author.profile.id).toBe(10);
    expect(ids(body.tags)).toEqual([1, 2]);
    // Post 4 is soft-deleted.
    expect(ids(body.author.posts)).toEqual([1, 3, 7]);
  });

  it('takes relations as an object', async () => {
    const { get } = await servePost({ relations: { comments: { writer: true }, tags: false } });
    const { body } = await get('/2').expect(200);
    expect(body.comments).toMatchObject([{ id: 3, writer: { name: 'Ada' } }]);
    expect(body).not.toHaveProperty('tags');
  });

  it('finds soft-deleted rows only with withTrashed, for that binding alone', async () => {
    const { User, Post } = db.models;
    const trashed = [Post, { withTrashed: true, relations: ['author'] }];
    const { id, get } = await db.serve({
      '/posts/:post': { post: Post },
      '/trash/:post': { post: trashed },
      '/users/:user/:post': { user: User, post: trashed },
    });
    expect([await id('/posts/4'), await id('/trash/4'), await id('/trash/1')]).toEqual([
      MISS,
      4,
      1,
    ]);
    expect([await id('/users/1/4'), await id('/users/3/6')]).toEqual([4, MISS]);
    expect((await get('/trash/6')).body).toMatchObject({ id: 6, author: null });
  });
}
