import { Post as HttpPost } from '@nestjs/common';
import fc from 'fast-check';
import {
  Bind,
  Binder,
  Can,
  Conditional,
  ModelNotFoundException,
  RouteBindings,
} from 'nestjs-authz';
import { startApp, startUpError } from '../../support/applications.js';
import { controllerWith } from '../../support/projects.js';
import { BRANCH, ROOT, ROWS } from '../support/tables.js';

export function requestKeys(db) {
  const setup = (binds, { path = '', checks = [], ...authz } = {}) => ({
    controllers: [controllerWith([HttpPost(path), ...checks], binds)],
    providers: db.layer.providers,
    authz: { adapters: [db.layer.adapter], ...authz },
  });

  /** `send` gives the ids of what the last binding loaded, or else the status. */
  async function serve(binds, options = undefined) {
    const { app, post } = await startApp(setup(binds, options));
    db.queries.length = 0;
    const send = async (given, path = '/') => {
      const { status, body } = await post(path, '1').send(given);
      return status === 201 ? [body.at(-1)].flat().map(({ id }) => id) : status;
    };
    return { send, bindings: app.get(RouteBindings) };
  }
  const selects = () => db.queries.filter((sql) => /^\s*select/i.test(sql));

  const posts = ROWS.posts.filter((row) => row.at(-1) === null);
  const isKey = (value) => typeof value === 'string' || Number.isSafeInteger(value);
  const valuesNear = (keys) =>
    fc.oneof(
      fc.constantFrom(...keys, ...keys.map(String)),
      fc.constantFrom(...keys).chain((key) =>
        fc.constantFrom(`${key} `, `0${key}`, `${key}\0`, `${key}`.toUpperCase(), [key], {
          in: [key],
        }),
      ),
      fc.constantFrom(true, 0, 1.5, 2 ** 31, 2 ** 53, '', '\ud800', { not: 0 }),
      fc.jsonValue({ maxDepth: 2 }),
    );

  it.each([
    ['id', 0],
    ['slug', 1],
  ])('gives for any JSON value the row whose %s it spells, 400 or 404', async (field, column) => {
    const { Post } = db.models;
    const rowOf = (value) => posts.find((row) => String(row[column]) === String(value))?.[0];
    const expected = (values) => {
      if (values.length === 0 || !values.every(isKey)) return 400;
      return values.every(rowOf) ? [...new Set(values.map(rowOf))] : 404;
    };
    const one = await serve([Bind(Post, { body: 'key', field })]);
    const many = await serve([Bind([Post], { body: 'keys', field })]);
    const value = valuesNear(posts.map((row) => row[column]));
    const property = fc.asyncProperty(
      value,
      fc.array(value, { maxLength: 3 }),
      async (key, keys) => {
        expect(await one.send({ key })).toEqual(expected([key]));
        expect(await many.send({ keys })).toEqual(expected(keys));
      },
    );
    await fc.assert(property, { seed: 3, numRuns: 60 });
  });

  it('loads and checks 1,000 keys in one query, and refuses one more in none', async () => {
    const ids = Array.from({ length: 1000 }, (_, position) => 2000 - position);
    const rows = ids.map((id) => `(${id}, 'bulk', 'live', 1)`);
    await (db.layer.addPosts?.(ids, { slug: 'bulk', status: 'live', authorId: 1 }) ??
      db.layer.run(`INSERT INTO posts (id, slug, status, author_id) VALUES ${rows}`));
    try {
      class PostPolicy {
        @Conditional() update(user) {
          return { authorId: Number(user.id) };
        }
      }
      const { Post } = db.models;
      const { send } = await serve([Bind([Post], { body: 'ids' })], {
        checks: [Can('update', 'ids')],
        policies: [[Post, PostPolicy]],
      });
      expect(await send({ ids: [...ids, 1] })).toBe(400);
      expect(db.queries).toEqual([]);
      expect(await send({ ids })).toEqual(ids);
      expect(selects()).toHaveLength(db.layer.takesFewValues ? 2 : 1);
      expect(await send({ ids: [1, 2] })).toBe(403);
    } finally {
      await (db.layer.removePosts?.(ids) ?? db.layer.run('DELETE FROM posts WHERE id > 1000'));
    }
  });

  it('holds a list to its parent, its filter and its pattern', async () => {
    const { User, Post } = db.models;
    const options = {
      body: 'ids',
      parent: 'user',
      where: () => ({ status: 'live' }),
      pattern: /\d/,
    };
    const { send } = await serve([Bind(User), Bind([Post], options)], { path: ':user' });
    expect(await send({ ids: [7, 1] }, '/1')).toEqual([7, 1]);
    expect(selects()).toHaveLength(2);
    for (const other of [2, 3, 4]) expect(await send({ ids: [1, other] }, '/1')).toBe(404);
    expect(await send({ ids: [10] }, '/2')).toBe(404);
  });

  it('gives a record once for two spellings of its key', async () => {
    const { send } = await serve([Bind([db.models.Category], { body: 'ids' })]);
    expect(await send({ ids: [BRANCH, ROOT, BRANCH.toUpperCase()] })).toEqual([BRANCH, ROOT]);
  });

  it('has a record in the path name the tenant that it has a foreign key to', async () => {
    const { User, Post, Category } = db.models;
    const path = ':id';
    const tenant = Bind(User, { header: 'x-user', scoped: false });
    expect(await startUpError(setup([tenant, Bind(Post)], { path }))).toContain(
      "Post would be found under any User from the header. Say { parent: 'x-user' }",
    );
    const tree = [Bind(Category, { query: 'under', scoped: false }), Bind(Category)];
    expect(await startUpError(setup(tree, { path }))).toContain(
      'under any Category from the query',
    );
    await serve([Bind(User), Bind(Post, { query: 'post', scoped: false })], { path });

    const { send } = await serve([tenant, Bind(Post, { parent: 'user' })], { path });
    expect([await send({}, '/1'), await send({}, '/2')]).toEqual([[1], 404]);
  });

  it('resolves under a parent in a service', async () => {
    const { User, Post } = db.models;
    const { bindings } = await serve([]);
    const parent = await bindings.resolve(User, 2);
    const options = { field: 'slug', parent } as const;
    expect(await bindings.resolve(Post, 'hello', options)).toMatchObject({ id: 2 });
    expect(await bindings.resolveMany(Post, ['café', 'hello'], options)).toMatchObject([
      { id: 8 },
      { id: 2 },
    ]);
    await expect(bindings.resolveMany(Post, [2, 1], { parent })).rejects.toThrow(
      ModelNotFoundException,
    );
  });

  it("resolves through a transaction's connection, which a resolver must not pass over", async () => {
    const { Post } = db.models;
    const { bindings } = await serve([]);
    // The pool has one connection, so a query outside the transaction would wait for ever.
    await db.layer.transaction(async (connection) => {
      expect(await bindings.resolve(Post, 1, { connection })).toMatchObject({ id: 1 });
      expect(await bindings.resolveMany(Post, [2, 1], { connection })).toHaveLength(2);
    });
    await expect(bindings.resolve(Post, 1, { connection: undefined })).rejects.toThrow('is empty');

    @Binder(Post)
    class OwnBinder {
      resolveRouteBinding() {
        return { id: 1 };
      }
    }
    const given = setup([]);
    const { app } = await startApp({ ...given, providers: [...given.providers, OwnBinder] });
    await expect(app.get(RouteBindings).resolve(Post, 1, { connection: {} })).rejects.toThrow(
      "so 'connection' was not used",
    );
  });
}
