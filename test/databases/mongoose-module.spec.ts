import { Controller, Get, Scope } from '@nestjs/common';
import { getConnectionToken } from '@nestjs/mongoose';
import mongoose from 'mongoose';
import {
  Bind,
  Binder,
  Can,
  defineModel,
  Gate,
  markAs,
  Policy,
  RouteName,
  UrlGenerator,
  Where,
} from 'nestjs-authz';
import { mongooseAdapter } from 'nestjs-authz/mongoose';
import { configError } from '../gate/support.js';
import { startUpError } from '../support/applications.js';
import { conditionalPolicy } from './conditions/use-boards.js';
import { withMongodb } from './support/mongoose.js';
import { Article, features, newId, Poll, Topic, useBlog, Writer } from './support/mongoose-blog.js';
import { controllerFor, FAILURE, MISS } from './support/routes.js';

withMongodb(([engine]) => {
  const { store, start, setup, modules } = useBlog(engine);
  /** `shown(path)` gives the title or name of the document that is bound, or else the status. */
  async function serve(routes, given = {}) {
    const started = await start({ controllers: [controllerFor(routes)], ...given });
    async function shown(path, user = undefined) {
      const { status, body } = await started.get(path, user);
      return status === 200 ? (body.title ?? body.name ?? body._id) : `HTTP ${status}`;
    }
    return { ...started, shown };
  }
  const refusal = (routes, given = {}) =>
    startUpError(setup({ controllers: [controllerFor(routes)], ...given }));
  const viewing = (model, view) => [model, conditionalPolicy(`${model.name}Policy`, { view })];

  describe('keys', () => {
    it('takes an ObjectId in either case, and in no other spelling', async () => {
      const [id] = await store('articles', [
        { title: 'a' },
        { _id: new mongoose.Types.ObjectId(Buffer.from('twelve chars')) },
      ]);
      const { shown, bindings, app } = await serve({
        '/:id': { any: [Article, { param: undefined }] },
      });
      expect([await shown(`/${id}`), await shown(`/${id}`.toUpperCase())]).toEqual(['a', 'a']);
      for (const key of ['nope', 'twelve chars', `${id}0`, '1', newId()])
        expect(await shown(`/${key}`)).toBe(MISS);
      expect(await bindings.resolveMany(Article, [id, `${id}`.toUpperCase()])).toHaveLength(1);
      const gate = app.get(Gate);
      const askTwice = async () => [
        await gate.memo([id], () => 1),
        await gate.memo([new mongoose.Types.ObjectId(`${id}`)], () => 2),
      ];
      expect(await gate.runAs({ id: 1 }, askTwice)).toEqual([1, 1]);
    });

    it('takes text, numbers and hidden fields as they are stored', async () => {
      await store('topics', [{ _id: 'js' }]);
      await store('articles', [{ title: 'one', number: 1 }]);
      await store('writers', [{ name: 'Ada', email: 'a@x', token: 'secret' }]);
      const { shown, get } = await serve({
        '/topics/:topic': { topic: Topic },
        '/numbers/:key': { key: [Article, { field: 'number' }] },
        '/emails/:key': { key: [Writer, { field: 'email' }] },
        '/tokens/:key': { key: [Writer, { field: 'token' }] },
      });
      const expected = {
        '/topics/js': 'js',
        '/topics/JS': MISS,
        '/numbers/1': 'one',
        '/numbers/01': MISS,
        '/emails/a@x': 'Ada',
        '/emails/A@X': MISS,
        '/tokens/secret': 'Ada',
      };
      for (const [path, result] of Object.entries(expected))
        expect([path, await shown(path)]).toEqual([path, result]);
      expect((await get('/tokens/secret')).body).not.toHaveProperty('token');
    });

    it.each(['find', 'findOne'])('obeys a hook on %s alone', async (operation) => {
      const [author] = await store('writers', [{ name: 'Ada' }]);
      const ids = await store('articles', [{ title: 'shown', author }, { title: 'hidden' }]);
      const { shown, get } = await serve(
        { '/:article': { article: [Article, { relations: ['author'] }] } },
        {
          change: ({ Article }) =>
            Article.pre(operation, function () {
              this.where({ title: 'shown' });
            }),
        },
      );
      expect((await get(`/${ids[0]}`)).body.author.name).toBe('Ada');
      expect(await shown(`/${ids[1]}`)).toBe(MISS);
    });

    it("takes a binder's malformed id for a miss", async () => {
      @Binder(Article)
      class ArticleBinder {
        resolveRouteBinding(id) {
          return articles.findById(id);
        }
      }
      const { shown, articles } = await serve(
        { '/:article': { article: Article } },
        { providers: [ArticleBinder] },
      );
      expect(await shown('/nope')).toBe(MISS);
    });
  });

  describe('parents and relations', () => {
    it.each(['author', 'editor', 'readers', 'meta.owner'])(
      'holds a child by %s',
      async (belongsTo) => {
        const [ada, bob] = await store('writers', [{}, {}]);
        const links = { author: ada, editor: `${ada}`, readers: [ada], meta: { owner: ada } };
        const [id] = await store('articles', [{ title: 'a', ...links }]);
        const { shown } = await serve({
          '/:writer/:article': { writer: Writer, article: [Article, { belongsTo }] },
        });
        expect([await shown(`/${ada}/${id}`), await shown(`/${bob}/${id}`)]).toEqual(['a', MISS]);
      },
    );

    it('holds a child by a plain ObjectId field', async () => {
      const [ada, bob] = await store('writers', [{}, {}]);
      const [id] = await store('articles', [{ title: 'a', subject: ada }]);
      const { shown } = await serve({
        '/:writer/:article': { writer: Writer, article: [Article, { belongsTo: 'subject' }] },
      });
      expect([await shown(`/${ada}/${id}`), await shown(`/${bob}/${id}`)]).toEqual(['a', MISS]);
    });

    it('populates inside embedded documents, without the soft-deleted', async () => {
      const users = await store('writers', [{ name: 'Ada' }, { deletedAt: new Date() }]);
      const [id] = await store('articles', [
        { readers: users, grants: users.map((user) => ({ user })) },
      ]);
      const { bindings } = await start();
      const article = await bindings.resolve(Article, id, {
        relations: ['grants.user', 'readers'],
      });
      expect(article.toObject()).toMatchObject({
        readers: [{ name: 'Ada' }],
        grants: [{ user: { name: 'Ada' } }, { user: null }],
      });
    });

    it('does not follow a virtual that picks among the related documents', async () => {
      const link = { ref: 'Article', localField: '_id', foreignField: 'author' };
      const { gate } = await start({
        change: ({ Writer }) => Writer.virtual('open', { ...link, match: { isPrivate: false } }),
        policies: [viewing(Writer, () => ({ open: Where.some(true) }))],
      });
      expect(await configError(gate.where('view', Writer))).toContain(
        "'open' has the type virtual",
      );
    });
  });

  describe('filters that Mongoose would widen', () => {
    it.each([
      [{ titel: 'a' }, "'titel', but Article has no such field. Did you mean 'title'?"],
      [{ $or: [{ id: 1 }] }, "'id', but Article has no such field"],
      [{ $or: [] }, '.$or holds no condition'],
      [{ $and: [{ $or: [] }] }, '.$and.0.$or holds no condition'],
      [{ number: undefined }, '.number is undefined'],
      [{ editor: () => 1 }, '.editor holds no condition'],
      [{ number: '' }, ".number is '', which Mongoose takes for null"],
      [{ number: ['', 1] }, ".number.0 is ''"],
      [{ author: 'nope' }, '.author does not fit the schema of Article'],
      [[{ title: 'a' }], 'is not a plain object'],
    ])('refuses %j in a where and in a scope', async (where, message) => {
      expect(await refusal({ '/:article': { article: [Article, { where }] } })).toContain(message);
      @Policy(Article)
      class ArticlePolicy {
        scope() {
          return where;
        }
      }
      const { gate } = await start({ policies: [ArticlePolicy] });
      expect(await configError(gate.scope(Article))).toContain(message);
    });

    it('takes an empty $in, and leaves a constant as it is', async () => {
      const [id] = await store('articles', [{ title: 'a', price: 100 }]);
      const where = { price: { $in: [1] } };
      const { shown } = await serve({
        '/none/:article': { article: [Article, { where: { number: { $in: [] } } }] },
        '/cheap/:article': { article: [Article, { where }] },
      });
      expect([await shown(`/none/${id}`), await shown(`/cheap/${id}`)]).toEqual([MISS, 'a']);
      expect(where).toEqual({ price: { $in: [1] } });
    });
  });

  describe('policies', () => {
    const addBoth = () =>
      store('articles', [{ title: 'plain' }, { title: 'poll', kind: 'poll', isClosed: true }]);

    @Controller()
    class ArticlesController {
      @Get('articles/:article')
      @RouteName('article')
      @Can('view', 'article')
      show(@Bind(Article) article) {
        return article;
      }

      @Get('polls/:poll')
      @Can('view', 'poll')
      poll(@Bind(Poll) poll) {
        return poll;
      }
    }
    const controllers = [ArticlesController];

    it("gives a discriminator's documents their own policy, however they were loaded", async () => {
      const [plain, poll] = await addBoth();
      const { gate, get, articles } = await start({
        controllers,
        policies: [viewing(Article, () => true), viewing(Poll, () => ({ isClosed: false }))],
      });
      const lean = (await articles.find().lean()).map((each) => markAs(Article, each));
      for (const documents of [await articles.find(), lean])
        expect(await gate.filter('view', documents)).toMatchObject([{ title: 'plain' }]);
      await get(`/articles/${plain}`, '1').expect(200);
      await get(`/articles/${poll}`, '1').expect(403);
      await get(`/polls/${plain}`, '1').expect(404);

      expect(await configError(gate.where('view', Article))).toContain(
        'its own policy, PollPolicy',
      );
      // Under strictQuery the base model would drop the discriminator's field.
      expect(await articles.countDocuments(await gate.where('view', Poll))).toBe(0);
    });

    it("gives them their base's policy if they have none", async () => {
      const [, poll] = await addBoth();
      const { gate, get, articles } = await start({
        controllers,
        policies: [viewing(Article, () => ({ isPrivate: true }))],
      });
      await get(`/polls/${poll}`, '1').expect(200);
      expect(await gate.filter('view', await articles.find())).toHaveLength(2);
      expect(await articles.find(await gate.where('view', Poll))).toMatchObject([
        { title: 'poll' },
      ]);
    });

    it('matches a token by its name, but no other class beside the @Schema() class', async () => {
      await addBoth();
      const { gate, articles, writers } = await start({
        policies: [viewing(defineModel('Article'), () => ({ title: 'poll' }))],
      });
      expect(await gate.filter('view', await articles.find())).toMatchObject([{ title: 'poll' }]);
      const Dto = { Article: class {} }.Article;
      expect(await configError(gate.allows('view', new Dto()))).toContain('no policy for Article');
      expect(await configError(gate.allows('view', new writers()))).toContain(
        'no policy for Writer',
      );
    });

    it('does not choose between the policies of two tokens', async () => {
      const policies = [1, 2].map(() => viewing(defineModel('Article'), () => true));
      const { gate, articles } = await start({ policies });
      expect(await configError(gate.allows('view', new articles()))).toContain(
        'both named Article',
      );
    });

    it('makes URLs from documents and ids', async () => {
      const [, id] = await addBoth();
      const { app, articles, writers } = await start({
        controllers,
        policies: [viewing(Article, () => true)],
      });
      const urls = app.get(UrlGenerator);
      for (const given of [id, await articles.findById(id)])
        expect(urls.route('article', given)).toBe(`/articles/${id}`);
      expect(() => urls.route('article', new writers())).toThrow('got a Writer');
    });
  });

  describe('connections', () => {
    const routes = { '/:article': { article: Article } };
    const _id = newId();
    async function fillBoth() {
      await store('articles', [{ _id, title: 'first' }]);
      const [author] = await store('writers', [{ name: 'Ada' }], 1);
      await store('articles', [{ _id, title: 'other', author }], 1);
    }
    const withOther = () => [
      ...modules(),
      ...modules({ connectionName: 'other', suffix: '_other' }),
    ];
    const policies = [viewing(Article, () => ({ author: { name: 'Ada' } }))];

    it("uses a named connection, and knows no namesake's documents", async () => {
      await fillBoth();
      const options = { connectionName: 'other' };
      const { shown, gate, app, articles } = await serve(routes, {
        options,
        policies,
        imports: withOther(),
      });
      expect(await shown(`/${_id}`)).toBe('other');
      expect(await gate.allows('view', await articles.findOne())).toBe(true);
      const stranger = await app.get(getConnectionToken()).model('Article').findOne();
      expect(await configError(gate.allows('view', stranger))).toContain('no policy for Article');
    });

    it("asks the connection of each call, for a tenant's documents too", async () => {
      await fillBoth();
      const tenants = {};
      const options = { connection: async ({ user }) => tenants[user.id] };
      const { shown, gate, app, errors, bindings } = await serve(routes, { options, policies });
      const own = app.get(getConnectionToken());
      const session = await own.startSession();
      const [other, bare] = [1, 2].map(() => own.useDb(`${own.name}_other`));
      for (const { name, schema } of features()) other.model(name, schema);
      Object.assign(tenants, { 1: other, own, session, bare, text: 'other' });

      const shownTo = (user) => shown(`/${_id}`, user);
      expect([await shownTo('1'), await shownTo('own'), await shownTo('session')]).toEqual([
        'other',
        'first',
        'first',
      ]);
      expect(await gate.allows('view', await other.model('Article').findOne())).toBe(true);
      expect(await other.model('Article').countDocuments(await gate.where('view', Article))).toBe(
        1,
      );
      for (const user of ['bare', 'text', 'none']) expect(await shownTo(user)).toBe(FAILURE);
      expect(errors).toEqual(
        ['lacks that model', "is not Mongoose's", 'gave nothing'].map(expect.stringContaining),
      );

      const resolve = (connection) =>
        bindings.resolve(Article, _id, { connection, relations: ['author'] });
      expect(await configError(resolve(session))).toContain('Give { connection, session }');
      const article = await resolve({ connection: other, session });
      expect([article.$session(), article.author.$session()]).toEqual([session, session]);
      await session.endSession();
    });

    it('does not pass over a request-scoped connection in silence', async () => {
      const providers = [
        { provide: 'TENANT_CONNECTION', scope: Scope.REQUEST, useFactory: () => ({}) },
      ];
      expect(await refusal(routes, { providers })).toContain(
        "'TENANT_CONNECTION' is request-scoped",
      );
      const { authz } = setup({ options: { connectionName: 'DatabaseConnection' } });
      expect(await (await serve(routes, { providers, authz })).shown(`/${_id}`)).toBe(MISS);
    });

    it.each([
      [{ connectionName: 'logs' }, "found no connection 'logs'"],
      [{ softDelete: { Writter: 'deletedAt' } }, "Did you mean 'Writer'?"],
      [{ softDelete: { Writer: 'deletedAd' } }, "Did you mean 'deletedAt'?"],
      [{ softDelete: { Poll: 'isClosed' } }, 'Name its base, Article'],
      [{ softDelete: { Article: 'labels' } }, 'Article.labels cannot mark deleted documents'],
    ])('does not start with %j', async (options, message) => {
      expect(await refusal(routes, { options, imports: modules() })).toContain(message);
    });

    it('takes a Boolean as the mark of deletion, for discriminators too', async () => {
      const ids = await store(
        'articles',
        [true, false, undefined].map((isHeld) => ({ kind: 'poll', title: 'a', isHeld })),
      );
      const { shown } = await serve(
        { '/:poll': { poll: Poll } },
        { options: { softDelete: { Article: 'isHeld' } } },
      );
      expect([
        await shown(`/${ids[0]}`),
        await shown(`/${ids[1]}`),
        await shown(`/${ids[2]}`),
      ]).toEqual([MISS, 'a', 'a']);
    });

    it('refuses an unknown option', () => {
      expect(() => mongooseAdapter({ connectionname: 'a' } as never)).toThrow("'connectionName'");
    });
  });
});
