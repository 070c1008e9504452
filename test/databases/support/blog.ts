// A small database as users of a query builder name it: by plural tables.
import { eq, relations } from 'drizzle-orm';
import { Kysely, sql } from 'kysely';
import { defineModel, Gate } from 'nestjs-authz';
import { drizzleAdapter } from 'nestjs-authz/drizzle';
import { kyselyAdapter } from 'nestjs-authz/kysely';
import { startApp, startUpError } from '../../support/applications.js';
import { conditionalPolicy } from '../conditions/use-boards.js';
import { BUILDERS, openDrizzle } from './drizzle-layer.js';
import { kyselyDialect } from './kysely-layer.js';
import { controllerFor, withIds } from './routes.js';

export const [User, Post, Note] = ['users', 'posts', 'notes'].map((name) => defineModel(name));
export const POSTS = { '/:post': { post: Post } };

export const BLOG_SQL = [
  'CREATE TABLE users (id int PRIMARY KEY, name varchar(20), gone boolean)',
  'CREATE TABLE posts (id int PRIMARY KEY, slug varchar(20), author int)',
  "INSERT INTO users VALUES (1, 'ada', false), (2, 'bob', NULL), (3, 'cy', true)",
  "INSERT INTO posts VALUES (1, 'one', 1), (2, 'two', 2), (3, 'three', 3)",
];

export function blogSchema(family = 'sqlite') {
  const { table, int, text, flag } = BUILDERS[family];
  const users = table('users', { id: int().primaryKey(), name: text(), gone: flag() });
  const posts = table('posts', { id: int().primaryKey(), slug: text(), author: int() });
  return {
    users,
    posts,
    notes: table('notes', { id: int().primaryKey(), postId: int() }),
    ofUsers: relations(users, ({ many }) => ({ posts: many(posts) })),
    ofPosts: relations(posts, ({ one }) => ({
      writer: one(users, { fields: [posts.author], references: [users.id] }),
    })),
  };
}

export const BLOG_MODELS = {
  users: {
    columns: { id: 'integer', name: 'text', gone: 'boolean' },
    softDelete: 'gone',
    relations: { posts: { hasMany: 'posts', by: 'author' } },
  },
  posts: {
    columns: { id: 'integer', slug: 'text', author: 'integer' },
    relations: { writer: { belongsTo: 'users', by: 'author' } },
  },
  notes: { columns: { id: 'integer', postId: 'integer' } },
};

export const DRIZZLE_BLOG = {
  name: 'Drizzle',
  adapter: (token, options = {}) =>
    drizzleAdapter(token, { softDelete: { users: 'gone' }, ...options }),
  async open(family, server, { schema = blogSchema(family), ...config } = {}) {
    const opened = await openDrizzle(family, server, { schema, ...config });
    const rows = (where, table = 'posts') => opened.db.select().from(schema[table]).where(where);
    return { ...opened, schema, rows, equal: (field, value) => eq(schema.posts[field], value) };
  },
  transaction: (db, work) => db.transaction((tx) => work(tx, (text) => tx.run(text))),
};

export const KYSELY_BLOG = {
  name: 'Kysely',
  adapter: (token, options = {}) => kyselyAdapter(token, { models: BLOG_MODELS, ...options }),
  async open(family, server, options = {}) {
    const db = new Kysely<object>({ dialect: await kyselyDialect(family, server, options) });
    return {
      db,
      run: (text) => sql.raw(text).execute(db),
      close: () => db.destroy(),
      rows: (where, table = 'posts') => db.selectFrom(table).selectAll().where(where).execute(),
      equal: (field, value) => sql`${sql.ref(field)} = ${value}`,
    };
  },
  transaction: (db, work) =>
    db.transaction().execute((tx) => work(tx, (text) => sql.raw(text).execute(tx))),
};

/** Opens the blog for the enclosing `describe`. `open` goes to the builder, and `sql` runs last. */
export function useBlog(builder, engine, { open = {}, sql: statements = [] } = {}) {
  let created;
  const setup = (routes, { db = blog.db, options = {}, providers = undefined, ...authz } = {}) => ({
    controllers: [controllerFor(routes)],
    providers: providers ?? [{ provide: 'db', useFactory: () => db }],
    authz: { adapters: [builder.adapter('db', options)], ...authz },
  });
  const blog = {
    serve: async (routes, given) => withIds(await startApp(setup(routes, given))),
    refusal: (routes, given) => startUpError(setup(routes, given)),
    /** The gate of a user whose `view` of the model is this condition. */
    async viewing(condition, { model = Post, ...given } = {}) {
      const policies = [[model, conditionalPolicy('ViewPolicy', { view: () => condition })]];
      const { app } = await blog.serve({}, { policies, ...given });
      return app.get(Gate).forUser({ id: 1 });
    },
  };
  beforeAll(async () => {
    created = await engine.create();
    Object.assign(blog, await builder.open(engine.family, created.server, open));
    for (const statement of [...BLOG_SQL, ...statements]) await blog.run(statement);
  });
  afterAll(async () => {
    await blog.close?.();
    await created?.remove();
  });
  return blog;
}

export const idsIn = (rows) => rows.map(({ id }) => id).sort();
