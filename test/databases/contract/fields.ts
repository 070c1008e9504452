import fc from 'fast-check';
import { AuthzConfigError, Fields, Gate, Policy, RouteBindings } from 'nestjs-authz';
import { asJson } from '../../support/members.js';

const COLUMNS = { Post: ['slug', 'status'], User: ['name'], Tag: ['name'], Comment: [] };
const RELATIONS = {
  Post: { author: 'User', tags: 'Tag', comments: 'Comment' },
  User: { posts: 'Post' },
  Tag: {},
  Comment: { writer: 'User' },
};
const LOADED = { author: { posts: true }, tags: true, comments: { writer: true } };

const namesOf = (model) => [...COLUMNS[model], ...Object.keys(RELATIONS[model])];

export function fields(db) {
  /** `listOf(model, record)` gives the fields for every ability. */
  async function start(listOf, models = Object.keys(COLUMNS)) {
    const policies = models.map((name) => {
      @Policy(db.models[name])
      class Listing {
        update() {
          return true;
        }
        @Fields('view', 'update')
        list(_user, record) {
          return listOf(name, record);
        }
      }
      return Listing;
    });
    const { app } = await db.serve({}, { policies });
    const load = (keys) =>
      app.get(RouteBindings).resolveMany(db.models.Post, keys, { relations: LOADED });
    return { gate: app.get(Gate).forUser({ id: 1 }), load };
  }

  it('redacts each related record by its own list, and leaves the originals whole', async () => {
    const lists = {
      Post: ['slug', 'author', 'tags', 'comments'],
      User: ['name'],
      Tag: ['id'],
      Comment: ['writer'],
    };
    const { gate, load } = await start((model) => lists[model]);
    const [post] = await load(['2']);
    db.queries.length = 0;

    expect(asJson(await gate.redact(db.models.Post, post))).toEqual({
      slug: 'hello',
      author: { name: 'Bob' },
      tags: [{ id: 2 }],
      comments: [{ writer: { name: 'Ada' } }],
    });
    expect(post.status).toBe('live');
    expect(db.queries).toEqual([]);
  });

  it('puts no unlisted field in the JSON at any depth, whatever the lists', async () => {
    let lists;
    const listOf = (model, { id }) => ['id', ...lists[model][id % 2]];
    const { gate, load } = await start(listOf);
    const posts = await load(['1', '2', '3', '5']);
    let nested = 0;

    const assertRedacted = (model, shown) => {
      const listed = listOf(model, shown);
      expect(listed).toEqual(expect.arrayContaining(Object.keys(shown)));
      expect(Object.keys(shown)).toEqual(
        expect.arrayContaining(listed.filter((name) => !RELATIONS[model][name])),
      );
      for (const [name, target] of Object.entries(RELATIONS[model])) {
        // A relation that is not loaded may show as its key.
        for (const related of [shown[name]].flat().filter((each) => each?.id !== undefined)) {
          nested++;
          assertRedacted(target, related);
        }
      }
    };
    const twoLists = (model) => fc.tuple(fc.subarray(namesOf(model)), fc.subarray(namesOf(model)));
    const anyLists = fc.record(
      Object.fromEntries(Object.keys(COLUMNS).map((model) => [model, twoLists(model)])),
    );
    await fc.assert(
      fc.asyncProperty(anyLists, fc.shuffledSubarray(posts), async (given, some) => {
        lists = given;
        const shown = asJson(await gate.redact(db.models.Post, some));
        expect(shown.map(({ id }) => id)).toEqual(some.map(({ id }) => id));
        for (const each of shown) assertRedacted('Post', each);
      }),
      { seed: 15, numRuns: 60 },
    );
    expect(nested).toBeGreaterThan(60);
  });

  it('refuses a listed relation whose model has no list', async () => {
    const { gate, load } = await start(() => ['author'], ['Post']);
    await expect(gate.redact(db.models.Post, await load(['1']))).rejects.toThrow(
      /no policy.*@Fields\('view'\)/,
    );
  });

  it('checks the names against the model', async () => {
    const { gate, load } = await start(() => ['slugg']);
    const redacting = gate.redact(db.models.Post, await load(['1']));
    await expect(redacting).rejects.toThrow(AuthzConfigError);
    await expect(redacting).rejects.toThrow(/Listing\.list lists 'slugg'.*'slug'/);
  });

  it('lets a write give a listed relation keys, but no object', async () => {
    const { gate, load } = await start(() => ['slug', 'author', 'tags']);
    const [post] = await load(['1']);
    const refused = (input) =>
      gate.authorizeFields('update', post, input).then(
        () => [],
        (error) => error.getResponse().details.fields,
      );

    expect(await refused({ slug: 'new', author: 2, tags: [1, 2] })).toEqual([]);
    expect(await refused({ author: null, status: 'draft' })).toEqual(['status']);
    expect(await refused({ author: { name: 'X' }, tags: [1, { name: 'x' }] })).toEqual([
      'author',
      'tags',
    ]);
  });
}
