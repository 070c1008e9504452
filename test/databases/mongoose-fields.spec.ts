import { Fields, markAs, Policy } from 'nestjs-authz';
import { configError } from '../gate/support.js';
import { asJson } from '../support/members.js';
import { withMongodb } from './support/mongoose.js';
import { Article, Poll, useBlog, Writer } from './support/mongoose-blog.js';

withMongodb(([engine]) => {
  const { store, start } = useBlog(engine);
  const ADA = { name: 'Ada' };
  const REFERENCES = 'author editor readers grants.user review.user meta.owner';

  function listing(model, names) {
    @Policy(model)
    class Listing {
      update() {
        return true;
      }
      @Fields('view', 'update')
      list() {
        return names;
      }
    }
    return Listing;
  }

  async function startWith(
    names,
    { policies = [listing(Writer, ['name'])], change = undefined } = {},
  ) {
    const [ada] = await store('writers', [{ ...ADA, email: 'a@x' }]);
    const grant = { user: ada, role: 'write', note: 'private' };
    const [id] = await store('articles', [
      {
        ...{ title: 'a', number: 1, code: 'x', card: '12345678', labels: ['l'] },
        ...{ author: ada, editor: ada, readers: [ada], grants: [grant], review: grant },
        ...{ meta: { owner: ada }, translators: { de: ada }, subject: ada, subjectModel: 'Writer' },
      },
    ]);
    const started = await start({ policies: [listing(Article, names), ...policies], change });
    const shown = async (query) => asJson(await started.gate.redact(Article, await query));
    return { ...started, shown, ada: `${ada}`, id: `${id}` };
  }

  it('shows the listed fields alone, whatever toJSON would add', async () => {
    const { shown, articles, id, gate } = await startWith(['id', 'title', 'labels', 'loud'], {
      change({ Article }) {
        Article.virtual('loud').get(function () {
          return `${this.title}!`;
        });
        Article.set('toJSON', { virtuals: true, transform: (_, json) => ({ ...json, extra: 1 }) });
      },
    });
    const fields = { id, title: 'a', labels: ['l'] };
    expect(await shown(articles.findOne())).toEqual({ ...fields, loud: 'a!' });
    expect(await shown(articles.findOne().lean())).toEqual(fields);

    const article = await articles.findOne();
    const copy = await gate.redact(Article, article);
    expect([copy.number, copy._id, copy._doc, article.number]).toEqual([
      undefined,
      undefined,
      undefined,
      1,
    ]);
    expect(await shown(copy)).toEqual({ ...fields, loud: 'a!' });
  });

  it("applies getters, a path's transform, and the toJSON of an embedded document", async () => {
    const { shown, articles, id, ada } = await startWith(['_id', 'code', 'card', 'review']);
    expect(await shown(articles.findOne())).toEqual({
      _id: id,
      code: 'X',
      card: '5678',
      review: { user: ada, role: 'write' },
    });
  });

  it.each([
    ['hydrated', false, {}],
    ['lean', true, { note: 'private' }],
  ])(
    'redacts the populated references of a %s document, and keeps the others as keys',
    async (_, lean, rest) => {
      const names = ['author', 'editor', 'readers', 'grants', 'review', 'meta'];
      const { shown, articles, ada } = await startWith(names);
      const holding = (user) => {
        const grant = { user, role: 'write', ...rest };
        const meta = { owner: user, ...(!lean && { level: 1 }) };
        return {
          author: user,
          editor: user,
          readers: [user],
          grants: [grant],
          review: grant,
          meta,
        };
      };
      expect(await shown(articles.findOne().lean(lean))).toEqual(holding(ada));
      expect(await shown(articles.findOne().populate(REFERENCES).lean(lean))).toEqual(holding(ADA));
      const leanInside = articles
        .findOne()
        .populate({ path: 'author readers meta.owner', options: { lean: true } });
      expect(JSON.stringify(await shown(leanInside))).not.toContain('a@x');
    },
  );

  it.each([
    ['translators', 'translators.$*', { de: ADA }],
    ['subject', 'subject', ADA],
  ])(
    'redacts %s by the class of its document, and refuses it lean',
    async (name, path, expected) => {
      const { shown, articles } = await startWith([name]);
      expect(await shown(articles.findOne().populate(path))).toEqual({ [name]: expected });
      expect(await configError(shown(articles.findOne().populate(path).lean()))).toContain(
        'is populated with a lean document whose model is not known',
      );
    },
  );

  it('keeps a transform from moving a populated document out of sight', async () => {
    const { shown, articles, ada } = await startWith(['review'], {
      change({ Article }) {
        const schema = Article.path('review').schema.clone();
        Article.add({
          review: schema.set('toJSON', { transform: (_, { user }) => ({ by: user }) }),
        });
      },
    });
    expect(await shown(articles.findOne().populate('review.user'))).toEqual({
      review: { by: ada },
    });
  });

  it.each(['author', 'subject', 'grants.user'])(
    'refuses a populated %s whose model has no list',
    async (path) => {
      const { shown, articles } = await startWith([path.split('.')[0]], { policies: [] });
      expect(await configError(shown(articles.findOne().populate(path)))).toContain(
        'no policy for Writer',
      );
    },
  );

  it("redacts a populated virtual, and each discriminator's documents by their own list", async () => {
    const policies = [listing(Writer, ['articles']), listing(Poll, ['isClosed'])];
    const { gate, writers, articles, ada } = await startWith(['title'], { policies });
    await articles.create({ kind: 'poll', title: 'secret', isClosed: true, author: ada });
    const expected = [{ title: 'a' }, { isClosed: true }];
    for (const lean of [false, true]) {
      const writer = await writers.findOne().populate('articles').lean(lean);
      expect(asJson(await gate.redact(Writer, writer))).toEqual({ articles: expected });
      expect(asJson(await gate.redact(Article, await articles.find().lean(lean)))).toEqual(
        expected,
      );
    }
  });

  it('lets a write set embedded documents, but give their references only keys', async () => {
    const { gate, articles, ada } = await startWith(['grants', 'meta']);
    const article = markAs(Article, await articles.findOne().lean());
    const write = (user) =>
      gate.authorizeFields('update', article, {
        grants: [{ user, role: 'a' }],
        meta: { owner: user },
      });
    await write(ada);
    await expect(write({ name: 'X' })).rejects.toMatchObject({
      response: { details: { fields: ['grants', 'meta'] } },
    });
    const mixed = { grants: [{ user: ada }, { user: { name: 'X' } }] };
    await expect(gate.authorizeFields('update', article, mixed)).rejects.toMatchObject({
      status: 403,
    });
  });
});
