import { Binder } from 'nestjs-authz';
import { MISS } from '../support/routes.js';

export function parameterNames(db) {
  it.each([
    ['/users/:userSlug/posts/:post', 'userSlug'],
    ['/users/:tenant/posts/:post', 'tenant'],
    ['/users/:tenant/:post', 'tenant'],
    ['/authors/:key/posts/:post', 'key'],
    ['/:user_name/:post', 'user_name'],
  ])('notices the unbound parent in %s', async (path, param) => {
    const message = await db.refusal({ [path]: { post: db.models.Post } });
    expect(message).toContain(`Nothing binds ':${param}'`);
  });

  it.each(['/:locale/posts/:post', '/auth/:provider/:post', '/posts/:year/:post'])(
    'sees no parent in %s',
    async (path) => {
      const { id } = await db.serve({ [path]: { post: db.models.Post } });
      expect(await id(path.replace(':post', '1').replace(/:\w+/, 'x'))).toBe(1);
    },
  );

  it('lets scoped: false say that a segment names no parent', async () => {
    const { id } = await db.serve({
      '/users/:tenant/posts/:post': { post: [db.models.Post, { scoped: false }] },
    });
    expect(await id('/users/x/posts/1')).toBe(1);
  });

  it('leaves an unbound parameter to the bound parent that is related to it too', async () => {
    const { Post, Comment } = db.models;
    const { id } = await db.serve({
      '/users/:viewer/posts/:post/comments/:comment': {
        post: [Post, { scoped: false }],
        comment: Comment,
      },
    });
    expect(await id('/users/x/posts/1/comments/1')).toBe(1);
    expect(await id('/users/x/posts/2/comments/1')).toBe(MISS);
  });

  it.each(['/:org/:issue', '/orgs/:tenant/issues/:issue', '/:orgSlug/:issue'])(
    'notices in %s an unbound ancestor that the record reaches through its parent',
    async (path) => {
      expect(await db.refusal({ [path]: { issue: db.models.Issue } })).toMatch(
        /Nothing binds ':(org|tenant|orgSlug)', so Issue/,
      );
    },
  );

  it.each(['slug', 'orgSlug', 'org_slug'])(
    'refuses to look up :%s by the primary key, beside a unique slug',
    async (param) => {
      expect(await db.refusal({ [`/:${param}`]: { [param]: db.models.Org } })).toContain(
        `'${param}' is named after Org.slug, but would be looked up by '${db.layer.idField ?? 'id'}'. Say which is meant, with { field: 'slug' }`,
      );
    },
  );

  it('leaves such a parameter to a field option, or to a custom resolver', async () => {
    const { Org } = db.models;
    await db.serve({
      '/a/:slug': { slug: [Org, { field: 'slug' }] },
      '/b/:slug': { slug: [Org, { field: 'id' }] },
    });
    @Binder(Org)
    class OrgBinder {
      resolveRouteBinding(slug) {
        return { id: slug };
      }
    }
    const { id } = await db.serve({ '/:slug': { slug: Org } }, { providers: [OrgBinder] });
    expect(await id('/acme')).toBe('acme');
  });

  it('takes the parameter that is named after the field', async () => {
    const { id } = await db.serve({
      '/:slug': { any: [db.models.Post, { param: undefined, field: 'slug' }] },
    });
    expect(await id('/plans')).toBe(3);
  });
}
