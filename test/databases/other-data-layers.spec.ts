import { PGlite } from '@electric-sql/pglite';
import { drizzle } from 'drizzle-orm/pglite';
import { defineModel } from 'nestjs-authz';
import { startApp, startUpError } from '../support/applications.js';
import { PostBinder, PostPolicy, PostsController, UserBinder } from './recipes/drizzle.js';
import { mapAdapter } from './recipes/map-adapter.js';
import { controllerFor } from './support/routes.js';
import { BRANCH, ROOT, statements } from './support/tables.js';

describe('the Drizzle recipe', () => {
  const queries = [];
  let postgres, get;

  beforeAll(async () => {
    postgres = await PGlite.create();
    await postgres.exec(statements('postgresql').join(';'));
  });
  beforeEach(async () => {
    const db = drizzle(postgres, { logger: { logQuery: (sql) => queries.push(sql) } });
    ({ get } = await startApp({
      controllers: [PostsController],
      providers: [UserBinder, PostBinder, PostPolicy, { provide: 'db', useValue: db }],
    }));
    queries.length = 0;
  });
  afterAll(() => postgres.close());

  it('finds a slug within its user, with one query for each record', async () => {
    await get('/users/1/posts/hello', '1').expect(200, { author: 'Ada', id: 1 });
    await get('/users/2/posts/hello', '2').expect(200, { author: 'Bob', id: 2 });
    expect(queries).toHaveLength(4);
    await get('/users/2/posts/plans', '1').expect(404);
  });

  it("asks the token's policy", async () => {
    await get('/users/1/posts/hello', '2').expect(403);
    await get('/users/1/posts/hello').expect(401);
  });

  it.each(['01/posts/hello', '1abc/posts/hello', '2147483648/posts/hello', '1/posts/hello%00'])(
    'gives 404 for /users/%s',
    (path) => get(`/users/${path}`, '1').expect(404),
  );

  it('honours withTrashed', async () => {
    await get('/users/1/posts/removed', '1').expect(404);
    await get('/users/1/posts/removed/history', '1').expect(200, { author: 'Ada', deleted: true });
  });
});

describe('an adapter written against the public interface', () => {
  const Session = defineModel('Session');
  const setup = (options) => ({
    controllers: [controllerFor({ '/:session': { session: [Session, options] } })],
    authz: { adapters: [mapAdapter(Session, new Map([[ROOT, { id: ROOT }]]))] },
  });

  it('binds its records', async () => {
    const { get } = await startApp(setup({}));
    await get(`/${ROOT.toUpperCase()}`).expect(200, { id: ROOT });
    await get(`/${BRANCH}`).expect(404);
  });

  it('refuses what it cannot honour', async () => {
    expect(await startUpError(setup({ field: 'name' }))).toContain('cannot honour these options');
    const { get } = await startApp(setup({ where: () => ({ id: ROOT }) }));
    await get(`/${ROOT}`).expect(500);
  });
});
