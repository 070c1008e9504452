export function startUpErrors(db) {
  it.each([
    ['Post', { field: 'slugg' }, "'slugg', but Post has no such field. Did you mean 'slug'?"],
    ['Post', { field: 'author' }, /Post has no such field|Post.author has the type User/],
    ['Post', { field: 'deletedAt' }, /Post.deletedAt has the type .+, which cannot be a key/],
    ['Device', { field: 'retired' }, /Device.retired has the type .+, which cannot be a key/],
    ['Post', { relations: ['autor'] }, "Post has no such relation. Did you mean 'author'?"],
    ['Post', { relations: ['author.name'] }, "'name', but User has no such relation"],
    ...(db.hasCompositeKeys ? [['Shelf', {}, 'Shelf has a composite primary key']] : []),
    ['Tag', { withTrashed: true }, 'no soft-delete field on Tag'],
  ])('refuses %s with %j', async (model, options, message) => {
    expect(await db.refusal({ '/:key': { key: [db.models[model], options] } })).toMatch(message);
  });

  it.each([
    ['User', 'Comment', undefined, 'several relations to its parent User: writer, reviewer'],
    ['User', 'Tag', undefined, 'Tag has no link to its parent User'],
    ['User', 'Post', 'autor', "Did you mean 'author'?"],
    ['User', 'Comment', 'post', 'leads from Comment to Post, but the parent is User'],
    ['Tag', 'Post', 'authorId', 'leads from Post to User, but the parent is Tag'],
  ])('refuses a %s above a %s, with belongsTo %s', async (parent, child, belongsTo, message) => {
    const bindings = { upper: db.models[parent], lower: [db.models[child], { belongsTo }] };
    expect(await db.refusal({ '/:upper/:lower': bindings })).toMatch(message);
  });

  it.each(['user', 'authorId'])('notices that the parent :%s is not bound', async (param) => {
    const message = await db.refusal({ [`/:${param}/:post`]: { post: db.models.Post } });
    expect(message).toContain(param);
    expect(message).toContain('scoped: false');
  });

  it('notices an unbound parent that only a column is named after', async () => {
    const message = await db.refusal({ '/:tag/:device': { device: db.models.Device } });
    expect(message).toContain("Nothing binds ':tag'");
  });

  it('notices an unbound parent of a record that a function binds', async () => {
    const routes = { '/:user/:post': { post: undefined }, '/:post': { post: db.models.Post } };
    const message = await db.refusal(routes, { bindings: { post: () => null } });
    expect(message).toContain("Nothing binds ':user'");
  });

  it('notices an unbound parent above a record that is unscoped', async () => {
    const { Tag, Post } = db.models;
    const bindings = { tag: [Tag, { scoped: false }], post: Post };
    expect(await db.refusal({ '/:user/:tag/:post': bindings })).toContain("Nothing binds ':user'");
  });

  it('refuses where for a model that the adapter does not know', async () => {
    class Remote {
      static resolveRouteBinding() {
        return new Remote();
      }
    }
    const message = await db.refusal({ '/:key': { key: [Remote, { where: { id: 1 } }] } });
    expect(message).toContain("'where' needs an adapter");
  });
}
