import mongoose from 'mongoose';
import { markAs, Where } from 'nestjs-authz';
import { configError } from '../gate/support.js';
import { withMongodb } from './support/mongoose.js';
import { Article, newId, useBlog } from './support/mongoose-blog.js';

withMongodb(([engine]) => {
  const { store, judging } = useBlog(engine);
  const titled = (documents) =>
    store(
      'articles',
      Object.entries(documents).map(([title, fields]) => ({ title, ...fields })),
    );
  const addWriters = () =>
    store('writers', [{ name: 'Ada' }, { name: 'Bob' }, { name: 'Ada', deletedAt: new Date() }]);

  describe('fields', () => {
    it('counts a missing field as its constant default, or else as NULL', async () => {
      await titled({
        old: {},
        empty: { isPrivate: null, meta: { level: null } },
        open: { isPrivate: false, seenAt: new Date(), meta: { level: 2 } },
      });
      const { titles } = await judging();
      expect(await titles({ isPrivate: true })).toEqual(['old']);
      expect(await titles(Where.not({ isPrivate: true }))).toEqual(['empty', 'open']);
      expect(await titles({ isPrivate: Where.isNull() })).toEqual(['empty']);
      expect(await titles({ meta: { level: Where.lt(2) } })).toEqual(['old']);
      expect(await titles({ seenAt: Where.gt(new Date(0)) })).toEqual(['open']);
    });

    it('asks about a field that was not selected', async () => {
      await titled({ held: { isHeld: true, isPrivate: false }, free: {} });
      const { titles } = await judging();
      expect(await titles(Where.not({ isHeld: true }))).toEqual(['free']);
      expect(await titles({ isPrivate: true }, (query) => query.select('title'))).toEqual(['free']);
    });

    it('judges a new or changed document as it is in memory', async () => {
      const [ada, bob] = await addWriters();
      const { viewing, articles, writers } = await judging();
      const gate = viewing({
        author: { name: 'Ada' },
        isPrivate: true,
        seenAt: Where.gt(new Date(0)),
      });
      const draft = new articles({ author: await writers.findById(ada) });
      expect(await gate.allows('view', draft)).toBe(true);
      expect(await gate.allows('view', await draft.save())).toBe(true);
      for (const author of [bob, null, undefined, await writers.findById(bob)]) {
        const loaded = await articles.findOne().populate('author');
        expect(await gate.allows('view', loaded.set({ author }))).toBe(false);
      }
    });

    it('compares text exactly, under any collation', async () => {
      const texts = ['bug', 'Bug', 'bug\n', 'b.g', 'a/b|c\\', '\u2028é😀', ''];
      await store(
        'articles',
        texts.map((title) => ({ title })),
      );
      const { titles, viewing, articles } = await judging();
      for (const title of texts) expect(await titles({ title })).toEqual([title]);
      const where = await viewing(Where.not({ title: 'bug' })).where('view', Article);
      const loose = articles.countDocuments(where).collation({ locale: 'en', strength: 1 });
      expect(await loose).toBe(texts.length - 1);
    });

    it('keeps a setter from changing an operand', async () => {
      const [upper, lower] = await store('writers', [{ email: 'A@X' }, { email: 'a@x' }]);
      await titled({ upper: { author: upper, topic: 'A' }, lower: { author: lower, topic: 'a' } });
      const { titles, viewing } = await judging({
        change: ({ Article }) => Article.path('topic').lowercase(true),
      });
      expect(await titles({ author: { email: 'A@X' } })).toEqual(['upper']);
      expect(await titles(Where.not({ topic: 'A' }))).toEqual(['lower']);
      for (const condition of [{ price: 1 }, { number: 2n ** 53n + 1n }]) {
        expect(await configError(viewing(condition).where('view', Article))).toContain(
          'Mongoose would change the value',
        );
      }
    });

    it('refuses a list of which a setter changes or rejects one value', async () => {
      const capped = (number) => {
        if (number < 0) throw new RangeError('Negative');
        return Math.min(number, 10);
      };
      const { viewing } = await judging({
        change: ({ Article }) => Article.path('number').set(capped),
      });
      for (const other of [11, -1]) {
        const where = viewing({ number: Where.oneOf([1, other]) }).where('view', Article);
        expect(await configError(where)).toContain('Mongoose would change the value');
      }
    });

    it.each([
      ['an array', { title: ['bug', 'x'] }, { title: 'bug' }],
      ['text for a number', { number: 'many' }, { number: 1 }],
      [
        'an array in an embedded document',
        { grants: [{ role: ['a'] }] },
        { grants: Where.some({ role: 'a' }) },
      ],
    ])('neither lists nor allows a document that holds %s', async (_, stored, condition) => {
      await store('articles', [stored]);
      const { viewing, articles } = await judging();
      for (const each of [condition, Where.not(condition)]) {
        expect(await articles.countDocuments(await viewing(each).where('view', Article))).toBe(0);
        expect(await configError(viewing(each).allows('view', await articles.findOne()))).toMatch(
          /holds a (list|string), but its type is/,
        );
      }
    });

    it('matches nothing for an empty list of alternatives', async () => {
      await titled({ a: {} });
      const { titles } = await judging();
      expect(await titles(Where.anyOf())).toEqual([]);
      expect(await titles({ title: Where.oneOf([]) })).toEqual([]);
    });

    it.each([
      [{ author: 'nope' }, 'Give it an ObjectId, or its 24 hex digits'],
      [{ title: newId() }, 'which its operand, an object, does not fit'],
      [{ labels: 'a' }, 'has the type [String], which conditions cannot compare'],
      [{ code: 'A' }, 'has a getter'],
      [{ subject: { name: 'Ada' } }, 'does not fit'],
      [{ readers: newId() }, 'is a to-many relation'],
    ])('refuses %j', async (condition, message) => {
      const { viewing } = await judging();
      expect(await configError(viewing(condition).where('view', Article))).toContain(message);
    });
  });

  describe('references', () => {
    it('compares an ObjectId with one, or with its hex digits in either case', async () => {
      const author = newId();
      const [id] = await titled({ own: { author }, other: { author: newId() } });
      const { titles } = await judging();
      for (const given of [author, `${author}`, `${author}`.toUpperCase()])
        expect(await titles({ author: given })).toEqual(['own']);
      expect(await titles({ id: Where.oneOf([`${id}`, newId()]) })).toEqual(['own']);
    });

    it('reads the key of a populated reference, also where its target is gone or left out', async () => {
      const [[ada, bob], gone] = [await addWriters(), newId()];
      const by = (author) => ({ author, meta: { owner: author } });
      await titled({ ada: by(ada), bob: by(bob), gone: by(gone), none: {} });
      const { titles } = await judging();
      const load = (query) => query.populate({ path: 'author meta.owner', match: { name: 'Ada' } });
      expect(await titles({ author: Where.oneOf([ada, gone]) }, load)).toEqual(['ada', 'gone']);
      expect(await titles({ author: Where.isNull() }, load)).toEqual(['none']);
      expect(await titles({ author: { name: 'Bob' } }, load)).toEqual(['bob']);
      expect(await titles(Where.not({ meta: { owner: bob } }), load)).toEqual([
        'ada',
        'gone',
        'none',
      ]);
    });

    it('follows an array of references, past soft-deleted documents', async () => {
      const [ada, bob, deleted] = await addWriters();
      await titled({ both: { readers: [bob, ada] }, bob: { readers: [bob, deleted] }, none: {} });
      const { titles } = await judging();
      const byAda = { readers: Where.some({ name: 'Ada' }) };
      const trimmed = (query) => query.select({ readers: { $slice: 1 } });
      expect(await titles(byAda, trimmed)).toEqual(['both']);
      expect(await titles(Where.not(byAda), trimmed)).toEqual(['bob', 'none']);
    });

    it('follows a Mixed reference, whichever form its id has', async () => {
      const [ada, bob] = await addWriters();
      await titled({ id: { editor: ada }, text: { editor: `${ada}` }, bob: { editor: bob } });
      const { titles } = await judging();
      expect(await titles({ editor: ada })).toEqual(['id', 'text']);
      await titled({ upper: { editor: `${ada}`.toUpperCase() } });
      expect(await titles(Where.not({ editor: { name: 'Ada' } }))).toEqual(['bob']);
    });

    it('follows text ids exactly', async () => {
      await store('topics', [
        { _id: 'js', isOpen: true },
        { _id: 'JS', isOpen: false },
      ]);
      await titled({ lower: { topic: 'js' }, upper: { topic: 'JS' } });
      const { titles } = await judging();
      expect(await titles({ topic: { isOpen: true } })).toEqual(['lower']);
    });

    it('limits the keys that a list takes, but not what a check can follow', async () => {
      await store(
        'topics',
        Array.from({ length: 10_001 }, (_, n) => ({ _id: `t${n}`, isOpen: true })),
      );
      await titled({ a: { topic: 't7' } });
      const { viewing, articles } = await judging();
      const gate = viewing({ topic: { isOpen: true } });
      expect(await configError(gate.where('view', Article))).toContain(
        "More than 10000 of Topic meet the condition on 'topic'",
      );
      expect(await gate.allows('view', await articles.findOne())).toBe(true);
    });

    it("obeys the target's find hooks, whatever they do to its fields", async () => {
      const [ada, bob] = await addWriters();
      await titled({ ada: { author: ada }, bob: { author: bob } });
      const { titles } = await judging({
        change({ Writer }) {
          Writer.pre(/^find/, function () {
            this.where({ _id: mongoose.trusted({ $ne: bob }) });
          });
          Writer.post('find', (found) => found.forEach((each) => (each.name = 'masked')));
        },
      });
      const named = { author: { name: Where.oneOf(['Ada', 'Bob']) } };
      expect([await titles(named), await titles(Where.not(named))]).toEqual([['ada'], ['bob']]);
    });

    it('refuses a hook that would cut the related documents short', async () => {
      await addWriters();
      const { viewing } = await judging({
        change: ({ Writer }) =>
          Writer.pre('find', function () {
            this.limit(1);
          }),
      });
      const gate = viewing(Where.not({ readers: Where.some(true) }));
      expect(await configError(gate.where('view', Article))).toContain('limits a query to 1');
    });
  });

  describe('embedded documents', () => {
    it('matches each field against one and the same element', async () => {
      const [ada, bob] = await addWriters();
      await titled({
        same: { grants: [{ user: ada, role: 'write' }] },
        apart: { grants: [{ user: ada }, { user: bob, role: 'write' }] },
        none: { grants: [] },
      });
      const { titles } = await judging();
      const some = (condition) => ({ grants: Where.some(condition) });
      expect(await titles(some({ user: ada, role: 'write' }))).toEqual(['same']);
      expect(await titles(Where.not(some({ user: ada, role: 'write' })))).toEqual([
        'apart',
        'none',
      ]);
      expect(await titles(some({ user: { name: 'Ada' }, role: 'read' }))).toEqual(['apart']);
      expect(await titles(some(Where.not({ user: { name: 'Ada' } })))).toEqual(['apart']);
      expect([await titles(some(true)), await titles(Where.not(some(true)))]).toEqual([
        ['apart', 'same'],
        ['none'],
      ]);
    });

    it('reaches into a single one', async () => {
      const [ada] = await addWriters();
      await titled({ reviewed: { review: { user: ada, role: 'write' } }, not: {} });
      const { titles } = await judging();
      expect(await titles({ review: { user: { name: 'Ada' }, role: 'write' } })).toEqual([
        'reviewed',
      ]);
      expect(await titles({ review: { user: Where.isNull() } })).toEqual(['not']);
    });
  });

  describe('gate.where', () => {
    it('stays in force when the query gets more conditions', async () => {
      await titled({ a: { number: 1 }, b: { number: 2 } });
      const { viewing, articles } = await judging();
      const where = await viewing({ number: 1 }).where('view', Article, { title: /[ab]/ });
      const query = articles
        .find(where)
        .where({ number: 2 })
        .and([{ title: 'b' }]);
      expect([await query.countDocuments(), await articles.countDocuments(where)]).toEqual([0, 1]);
      expect(await configError(viewing(true).where('view', Article, []))).toContain(
        'as for find()',
      );
    });
  });

  describe('markAs', () => {
    it('gives a lean document its policy, and takes nothing else', async () => {
      await titled({ a: {} });
      const { viewing, articles } = await judging();
      const lean = await articles.findOne().lean();
      expect(await configError(viewing(true).allows('view', lean))).toContain('markAs(Model, row)');
      expect(await viewing(true).allows('view', markAs(Article, lean))).toBe(true);
      expect(markAs(Article, null)).toBeNull();
      for (const [model, record] of [
        [Article, [lean]],
        [Article, articles.findOne()],
        [undefined, lean],
      ])
        expect(() => markAs(model, record)).toThrow('a model and one loaded record');
    });
  });
});
