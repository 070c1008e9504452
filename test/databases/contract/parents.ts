import { FAILURE, MISS } from '../support/routes.js';
import { BRANCH, EVEN, LEAF, ODD, ROOT } from '../support/tables.js';

export function parents(db) {
  /** Binds one parameter for each entry, in order, and checks what each path gives. */
  async function expectIds(bindings, expected, options = undefined) {
    const route = Object.keys(bindings).map((param) => `/:${param}`);
    const { id } = await db.serve({ [route.join('')]: bindings }, options);
    const found = {};
    for (const path of Object.keys(expected)) found[path] = await id(path);
    expect(found).toEqual(expected);
  }

  it('finds a slug that is unique only within its parent, with one query each', async () => {
    const { User, Post } = db.models;
    await expectIds(
      { user: User, post: [Post, { field: 'slug' }] },
      { '/1/hello': 1, '/2/hello': 2, '/2/plans': MISS, '/0/007': 12, '/1/orphan': MISS },
    );
    expect(db.queries).toHaveLength(10);
  });

  it('scopes three levels', async () => {
    const { User, Post, Comment } = db.models;
    await expectIds(
      { user: User, post: Post, comment: Comment },
      { '/1/1/2': 2, '/1/1/3': MISS, '/1/2/3': MISS, '/2/2/3': 3 },
    );
    expect(db.queries).toHaveLength(11);
  });

  it('scopes one-to-one, from either side', async () => {
    const { User, Profile } = db.models;
    await expectIds({ user: User, profile: Profile }, { '/1/10': 10, '/1/20': MISS });
    await expectIds({ profile: Profile, user: User }, { '/20/2': 2, '/20/1': MISS });
  });

  it('scopes a record that the parent points to', async () => {
    const { User, Post, Ledger, Entry } = db.models;
    await expectIds({ post: Post, user: User }, { '/2/2': 2, '/2/1': MISS, '/5/1': MISS });
    await expectIds({ entry: Entry, ledger: Ledger }, { [`/2/${ODD}`]: ODD, [`/2/${EVEN}`]: MISS });
  });

  it('scopes many-to-many, from either side, with one query each', async () => {
    const { Post, Tag } = db.models;
    await expectIds({ post: Post, tag: Tag }, { '/1/nest': 1, '/2/sql': 2, '/2/nest': MISS });
    expect(db.queries).toHaveLength(db.layer.lacksSubqueries ? 9 : 6);
    await expectIds({ tag: Tag, post: Post }, { '/sql/2': 2, '/nest/2': MISS, '/unused/1': MISS });
  });

  it('loads all of the relation that it scopes by', async () => {
    const { Post, Tag } = db.models;
    const { get } = await db.serve({
      '/:tag/:post': { tag: Tag, post: [Post, { relations: ['tags'] }] },
    });
    expect((await get('/nest/1')).body.tags).toHaveLength(2);
  });

  it('scopes a tree downwards, or upwards if told to', async () => {
    const { Category } = db.models;
    await expectIds(
      { upper: Category, lower: Category },
      {
        [`/${ROOT.toUpperCase()}/${BRANCH}`]: BRANCH,
        [`/${BRANCH}/${ROOT}`]: MISS,
        [`/${ROOT}/${LEAF}`]: MISS,
        [`/${ROOT}/${ROOT}`]: MISS,
      },
    );
    await expectIds(
      { upper: Category, lower: [Category, { belongsTo: 'parentId' }] },
      { [`/${ROOT}/${BRANCH}`]: BRANCH, [`/${BRANCH}/${ROOT}`]: MISS },
    );
    await expectIds(
      { lower: Category, upper: [Category, { belongsTo: 'children' }] },
      { [`/${BRANCH}/${ROOT}`]: ROOT, [`/${ROOT}/${BRANCH}`]: MISS },
    );
  });

  it('follows the relation that belongsTo picks', async () => {
    const { User, Comment } = db.models;
    const by = (belongsTo) => ({ user: User, comment: [Comment, { belongsTo }] });
    await expectIds(by('writer'), { '/2/1': 1, '/1/1': MISS });
    await expectIds(by('reviewer'), { '/1/1': 1, '/2/1': MISS, '/1/2': MISS });
  });

  it('follows a foreign key, a plain field or a function', async () => {
    const { User, Post, Device } = db.models;
    const under = (model, belongsTo) => ({ user: User, child: [model, { belongsTo }] });
    await expectIds(under(Post, 'authorId'), { '/1/1': 1, '/2/1': MISS });
    await expectIds(under(Device, 'ownerId'), { '/1/1': 1, '/2/1': MISS });
    await expectIds(
      under(Device, (device, user) => device.latin === user.name),
      { '/1/3': 3, '/2/3': MISS },
    );
  });

  const itWithCompositeKeys = db.hasCompositeKeys ? it : it.skip;

  itWithCompositeKeys('follows a composite foreign key', async () => {
    const { Shelf, Device } = db.models;
    const bindings = { shelf: [Shelf, { field: 'code' }], device: Device };
    if (db.layer.lacksCompositeForeignKeys)
      expect(await db.refusal({ '/:shelf/:device': bindings })).toMatch('Device has no link');
    else await expectIds(bindings, { '/one-two/1': 1, '/two-one/1': MISS, '/one-one/1': MISS });
  });

  itWithCompositeKeys('does not compare one field with a part of a composite key', () =>
    expectIds(
      {
        shelf: [db.models.Shelf, { field: 'code' }],
        device: [db.models.Device, { belongsTo: 'ownerId' }],
      },
      { '/one-two/1': FAILURE },
    ),
  );

  it("keeps a parent's bigint exact", async () => {
    const { Ledger, Entry } = db.models;
    await expectIds(
      { ledger: [Ledger, { field: 'name' }], entry: Entry },
      { '/odd/2': 2, '/odd/1': MISS, '/even/1': 1, '/even/2': MISS },
    );
  });

  it('does not scope with scoped: false', async () => {
    const { User, Post } = db.models;
    await expectIds({ user: User, post: [Post, { scoped: false }] }, { '/2/1': 1 });
  });

  describe.each(['author', 'authorId'])('a parent from a function, linked by %s', (belongsTo) => {
    const expectUnder = (parent, expected) =>
      expectIds(
        { owner: undefined, post: [db.models.Post, { belongsTo }] },
        { '/any/1': expected, '/any/5': expected === FAILURE ? FAILURE : MISS },
        { bindings: { owner: () => parent } },
      );

    it.each([1, '1', 1n])('scopes by the key %p', (id) => expectUnder({ id }, 1));

    it.each([2, null, '1abc', '', true])('has no such child with the key %p', (id) =>
      expectUnder({ id }, MISS),
    );

    it.each([undefined, 2 ** 53, { not: 0 }, [1]])('fails with the key %p', async (...[id]) => {
      await expectUnder({ id }, FAILURE);
      expect(db.queries).toEqual([]);
    });
  });

  it.each([null, '', true])('has no child by a plain field under the key %p', async (id) => {
    await expectIds(
      { owner: undefined, device: [db.models.Device, { belongsTo: 'latin' }] },
      { '/any/1': MISS },
      { bindings: { owner: () => ({ id }) } },
    );
    expect(db.queries).toEqual([]);
  });

  it("compares a parent's text key exactly", () =>
    expectIds(
      { owner: undefined, device: [db.models.Device, { belongsTo: 'latin' }] },
      { '/Ada/3': 3, '/ada/3': MISS, '/Ada%20/3': MISS },
      { bindings: { owner: (id) => ({ id }) } },
    ));
}
