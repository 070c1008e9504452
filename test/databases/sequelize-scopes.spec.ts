import { Gate, RouteBindings, Where } from 'nestjs-authz';
import { sequelizeAdapter } from 'nestjs-authz/sequelize';
import { col, DataTypes, fn, literal, Op, Sequelize, where as compare } from 'sequelize';
import { configError } from '../gate/support.js';
import { startApp, startModule, startUpError } from '../support/applications.js';
import { conditionalPolicy } from './conditions/use-boards.js';
import { controllerFor, FAILURE, MISS, withIds } from './support/routes.js';
import { connectionOptions, definer, SEQUELIZE_ENGINES } from './support/sequelize.js';

const { BOOLEAN, DATE, ENUM, INTEGER, STRING } = DataTypes;
const TEXTS = ['$', '$$', '$1', 'a $name $ b', ":name ? \\' --"];

function defineModels(sequelize) {
  const define = definer(sequelize);
  const Team = define('Team', 'teams', { isOpen: BOOLEAN });
  const User = define('User', 'users', { name: STRING, isActive: BOOLEAN }, { paranoid: true });
  const Post = define('Post', 'posts', { title: STRING, price: ENUM('$', '$$'), views: INTEGER });
  const Photo = define('Photo', 'photos', {});
  const Note = define('Note', 'notes', { ownerType: STRING, isPinned: BOOLEAN });
  const Tag = define('Tag', 'tags', {});
  const Tagging = define(
    'Tagging',
    'taggings',
    { id: { type: INTEGER, primaryKey: true }, ownerType: STRING },
    { paranoid: true },
  );
  User.belongsTo(Team, { as: 'team', foreignKey: 'teamId' });
  Post.belongsTo(User, { as: 'author', foreignKey: 'authorId' });
  Post.belongsTo(User.unscoped(), { as: 'anyAuthor', foreignKey: 'authorId' });
  Post.hasMany(Post, { as: 'replies', foreignKey: 'parentId' });
  Team.hasMany(User, { as: 'members', foreignKey: 'teamId' });
  Team.hasMany(User.scope({ where: { isActive: false } }), { as: 'idle', foreignKey: 'teamId' });
  Team.hasMany(User, { as: 'named', foreignKey: 'teamId', scope: { name: { [Op.ne]: '' } } });
  const loose = { foreignKey: 'ownerId', constraints: false };
  for (const owner of [Post, Photo]) {
    const scope = { ownerType: owner.name };
    owner.hasMany(Note, { ...loose, as: 'notes', scope });
    const through = { model: Tagging, unique: false };
    owner.belongsToMany(Tag, {
      ...loose,
      as: 'tags',
      otherKey: 'tagId',
      through: { ...through, scope },
    });
  }
  Post.hasMany(Note, { ...loose, as: 'pins', scope: { ownerType: 'Post', isPinned: true } });
  // As Sequelize's manual has it: only the owners' associations know of the type. Photos are one-sided.
  Note.belongsTo(Post, { ...loose, as: 'post' });
  Tag.belongsToMany(Post, {
    as: 'posts',
    through: { model: Tagging, unique: false },
    foreignKey: 'tagId',
    otherKey: 'ownerId',
    constraints: false,
  });
  return { Team, User, Post, Photo, Note, Tag, Tagging };
}

const ROWS = {
  Team: [{ isOpen: true }, { isOpen: false }],
  User: [
    { name: 'Ada', isActive: true, teamId: 1 },
    { name: 'Bob', isActive: false, teamId: 1 },
    { name: 'Cy', isActive: true, teamId: 2 },
  ],
  Post: TEXTS.map((title, index) => ({
    title,
    authorId: [1, 2, 3, null, null][index],
    price: index === 0 ? '$$' : '$',
    parentId: index > 2 ? 1 : null,
  })),
  Photo: [{}, {}],
  Note: [
    { ownerType: 'Post', ownerId: 1, isPinned: false },
    { ownerType: 'Photo', ownerId: 1, isPinned: true },
    { ownerType: 'Post', ownerId: 2, isPinned: true },
  ],
  Tag: [{}, {}, {}],
  Tagging: [
    { ownerType: 'Post', ownerId: 1, tagId: 1 },
    { ownerType: 'Photo', ownerId: 1, tagId: 2 },
    { ownerType: 'Post', ownerId: 2, tagId: 3, deletedAt: new Date(0) },
  ],
};

describe.each(SEQUELIZE_ENGINES)('on $name', (engine) => {
  let created, sequelize, Team, User, Post, Photo, Note, Tag;

  beforeAll(async () => {
    created = await engine.create();
    sequelize = new Sequelize(await connectionOptions(engine.family, created.server));
    const models = defineModels(sequelize);
    await sequelize.sync();
    for (const [name, rows] of Object.entries(ROWS))
      await models[name].bulkCreate(rows.map((row, index) => ({ id: index + 1, ...row })));
  });
  // Anew, so that each test may add scopes and hooks.
  beforeEach(() => {
    ({ Team, User, Post, Photo, Note, Tag } = defineModels(sequelize));
  });
  afterAll(async () => {
    await sequelize?.close();
    await created?.remove();
  });

  const ids = (records) => records.map(({ id }) => id).sort();
  const setup = (routes) => ({
    controllers: [controllerFor(routes)],
    authz: { adapters: [sequelizeAdapter()] },
  });
  const serve = async (routes) => withIds(await startApp(setup(routes)));
  const found = async ({ id }, ...paths) => Promise.all(paths.map((path) => id(path)));
  const scopeUsers = (scope) => User.addScope('defaultScope', scope, { override: true });

  async function start(model, policy) {
    const policies = [[model, policy]];
    const module = await startModule({ authz: { adapters: [sequelizeAdapter()], policies } });
    return module.get(Gate).forUser({ id: 1 });
  }
  const viewing = (model, condition) =>
    start(model, conditionalPolicy('Viewing', { view: () => condition }));

  /** The list, once each record's own check has been seen to agree. */
  async function allowed(model, condition) {
    const gate = await viewing(model, condition);
    const listed = ids(await model.findAll({ where: await gate.where('view', model) }));
    const records = await model.findAll();
    expect(ids(await gate.filter('view', records))).toEqual(listed);
    for (const record of records)
      expect(await gate.allows('view', record)).toBe(listed.includes(record.id));
    return listed;
  }

  describe('a default scope', () => {
    it.each([
      ['attributes', () => ({ where: { isActive: true } }), [1, 3]],
      ['Op.and', () => ({ where: { [Op.and]: [{ isActive: true }] } }), [1, 3]],
      ['an expression', () => ({ where: compare(fn('lower', col('User.name')), 'bob') }), [2]],
      ['a literal with OR', () => ({ where: literal("name = 'Ada' OR name = 'Bob'") }), [1, 2]],
      ['a join', () => ({ include: [{ association: 'team', where: { isOpen: false } }] }), [3]],
      ['a limit', () => ({ limit: 5, order: [['name', 'DESC']] }), [1, 2, 3]],
    ])('of %s holds for bindings, lists and subqueries', async (_, scope, visible) => {
      scopeUsers(scope());
      const app = await serve({
        '/:user': { user: User },
        '/:user/whole': { user: [User, { relations: ['team'] }] },
      });
      const expected = [1, 2, 3].map((id) => (visible.includes(id) ? id : MISS));
      expect(await found(app, '/1', '/2', '/3')).toEqual(expected);
      expect(await found(app, '/1/whole', '/2/whole', '/3/whole')).toEqual(expected);
      expect(await allowed(User, { id: Where.gt(0) })).toEqual(visible);
      expect(await allowed(Post, { author: true })).toEqual(visible);
      expect(await allowed(Post, Where.not({ author: true }))).toEqual(
        [1, 2, 3, 4, 5].filter((id) => !visible.includes(id)),
      );
    });

    it("is not replaced by a binding's where, nor by a list's filter", async () => {
      scopeUsers({ where: { isActive: true } });
      const app = await serve({ '/:user': { user: [User, { where: { isActive: false } }] } });
      expect(await app.id('/2')).toBe(MISS);
      const where = await (await viewing(User, true)).where('view', User, { isActive: false });
      expect(await User.findAll({ where })).toEqual([]);
    });

    it('empties a relation, and does not hide the record that has it', async () => {
      scopeUsers({ where: { isActive: true } });
      const { get } = await serve({ '/:post': { post: [Post, { relations: ['author'] }] } });
      expect((await get('/2')).body).toMatchObject({ id: 2, author: null });
    });

    it.each([[{ exclude: ['name', 'isActive'] }], [['id', 'teamId', 'deletedAt']]])(
      'with the attributes %j still hides them, though they are keys and conditions',
      async (attributes) => {
        scopeUsers({ attributes });
        const { get } = await serve({ '/:key': { key: [User, { field: 'name' }] } });
        await get('/Bob').expect(200, { id: 2, teamId: 1, deletedAt: null });
        expect(await allowed(User, Where.not({ isActive: true }))).toEqual([2]);
      },
    );

    it('does not hide a record in hand from its own check', async () => {
      scopeUsers({ where: { isActive: true } });
      const bob = await User.unscoped().findByPk(2, { attributes: ['id'] });
      expect(await (await viewing(User, { name: 'Bob' })).allows('view', bob)).toBe(true);
    });

    it('gives way to scope(), for a binding, a parent and an association', async () => {
      scopeUsers({ where: { isActive: true } });
      const app = await serve({
        '/:user': { user: User.scope({ where: { isActive: false } }) },
        '/:user/:post': { user: User.unscoped(), post: [Post, { belongsTo: 'author' }] },
      });
      expect(await found(app, '/1', '/2', '/2/2', '/2/1')).toEqual([MISS, 2, 2, MISS]);
      expect(await allowed(Post, { anyAuthor: true })).toEqual([1, 2, 3]);
      expect(await allowed(Team, { idle: Where.some(true) })).toEqual([1]);
    });
  });

  describe("an association's scope", () => {
    it('holds a polymorphic child to its own parent', async () => {
      const app = await serve({
        '/posts/:post/notes/:note': { post: Post, note: Note },
        '/posts/:post/keyed/:note': { post: Post, note: [Note, { belongsTo: 'ownerId' }] },
        '/photos/:photo/notes/:note': { photo: Photo, note: Note },
        '/posts/:post/tags/:tag': { post: Post, tag: Tag },
        '/photos/:photo/tags/:tag': { photo: Photo, tag: Tag },
      });
      for (const children of ['notes', 'keyed', 'tags'])
        expect(await found(app, `/posts/1/${children}/1`, `/posts/1/${children}/2`)).toEqual([
          1,
          MISS,
        ]);
      for (const children of ['notes', 'tags'])
        expect(await found(app, `/photos/1/${children}/1`, `/photos/1/${children}/2`)).toEqual([
          MISS,
          2,
        ]);
    });

    it('holds in conditions, from either side, and a soft-deleted link is none', async () => {
      expect(await allowed(Post, { pins: Where.some(true) })).toEqual([2]);
      expect(await allowed(Note, { post: { id: 1 } })).toEqual([1]);
      expect(await allowed(Note, { post: Where.isNull() })).toEqual([2]);
      expect(await allowed(Post, { tags: Where.some(true) })).toEqual([1]);
      expect(await allowed(Tag, Where.not({ posts: Where.some(true) }))).toEqual([2, 3]);
    });

    it('is refused if it has an operator', async () => {
      const gate = await viewing(Team, { named: Where.some(true) });
      expect(await configError(gate.where('view', Team))).toMatch(
        /'named' has a scope that is more/,
      );
      const routes = { '/:user/:team': { user: User, team: [Team, { belongsTo: 'named' }] } };
      expect(await startUpError(setup(routes))).toMatch(/'named' has a scope that is more/);
    });
  });

  describe('hooks', () => {
    const onlyActive = (options) => {
      options.where = { ...options.where, [Op.and]: [{ isActive: true }] };
    };

    it('may hide a row from a binding, and do not erase its key', async () => {
      User.beforeFind(onlyActive);
      expect(await found(await serve({ '/:user': { user: User } }), '/2', '/3')).toEqual([MISS, 3]);
    });

    it('fail the binding if they replace the where', async () => {
      User.beforeFind((options) => {
        options.where = { isActive: true };
      });
      const { id, errors } = await serve({ '/:user': { user: User } });
      expect(await id('/1')).toBe(FAILURE);
      expect(errors).toEqual([expect.stringContaining("replaced the query's 'where'")]);
    });

    it.each([
      ['beforeFind', () => User.beforeFind(onlyActive)],
      [
        'an overridden findAll',
        () => {
          const { findAll } = User;
          User.findAll = function (options) {
            onlyActive(options);
            return findAll.call(this, options);
          };
        },
      ],
    ])('do not part a check from its list: %s', async (_, install) => {
      install();
      expect(await allowed(Post, Where.not({ author: { name: 'Bob' } }))).toEqual([1, 3, 4, 5]);
    });

    it('get only whole records after a find', async () => {
      User.afterFind((users) => users.forEach((user) => user.get('name').length));
      expect(await allowed(Post, { author: { name: 'Bob' } })).toEqual([2]);
    });
  });

  describe('the where of a list', () => {
    const whereOf = async (condition, filter = undefined) =>
      (await viewing(Post, condition)).where('view', Post, filter);

    it.each(TEXTS)('keeps %j as text beside bind, replacements and update()', async (title) => {
      const expected = [TEXTS.indexOf(title) + 1];
      const where = await whereOf({ title });
      for (const values of [{ bind: [] }, { bind: { name: 'x' } }, { replacements: { name: 'x' } }])
        expect(ids(await Post.findAll({ where, ...values }))).toEqual(expected);
      const views = 10 + expected[0];
      await Post.update({ views }, { where });
      expect(ids(await Post.findAll({ where: { views } }))).toEqual(expected);
    });

    it("keeps an enum's member", async () => {
      const where = await whereOf({ price: '$$' });
      expect(ids(await Post.findAll({ where, bind: [] }))).toEqual([1]);
    });

    it('tests the included row in an include of the same model', async () => {
      const where = await whereOf(Where.anyOf({ id: 1 }, { id: 4 }));
      const include = { association: 'replies', where };
      const { count, rows } = await Post.findAndCountAll({
        where,
        include,
        limit: 5,
        distinct: true,
      });
      expect([count, ids(rows), ids(rows[0].replies)]).toEqual([1, [1], [4]]);
    });

    it("is not widened by an OR in the caller's literal, and takes no text", async () => {
      const where = await whereOf({ id: 1 }, literal('1 = 0 OR 1 = 1'));
      expect(ids(await Post.findAll({ where }))).toEqual([1]);
      expect(await configError(whereOf(true, '1 = 1'))).toMatch('holds no conditions on Post');
    });
  });

  it('takes a default of deletedAt for a row that is not deleted, to the millisecond', async () => {
    const never = new Date(1_000_000);
    const attributes = { deletedAt: { type: DATE, defaultValue: never } };
    const Draft = definer(sequelize)('Draft', 'drafts', attributes, { paranoid: true });
    await Draft.sync();
    await Draft.bulkCreate([{ id: 1 }, { id: 2, deletedAt: new Date(2_000_000) }]);
    expect(await found(await serve({ '/:draft': { draft: Draft } }), '/1', '/2')).toEqual([
      1,
      MISS,
    ]);
    expect(await allowed(Draft, { deletedAt: Where.lt(new Date(1_000_001)) })).toEqual([1]);
  });

  if (engine.family !== 'sqlite') return;

  describe("a binding's where", () => {
    it.each([
      [{ titel: 'x' }, "Did you mean 'title'?"],
      [{ '$author.name$': 'Ada' }, 'Post has no such field'],
      [{ [Op.and]: [] }, 'where.Symbol(and) holds no conditions'],
      [{ [Op.and]: [null] }, 'where.Symbol(and).0 holds no conditions'],
      [{ [Op.not]: new (class Nothing {})() }, 'holds no conditions'],
      [{ id: { [Op.or]: [] } }, 'where.id.Symbol(or) holds no conditions'],
      [{ id: { [Op.or]: [1, 2], [Op.ne]: 1 } }, 'hides the operators beside it'],
      [{ id: { [Op.ne]: undefined } }, 'is undefined'],
      [{ id: { gt: 1 } }, 'is a column, but holds an object'],
      [{ id: () => 1 }, 'is a function'],
      [{ authorId: literal('1') }, 'is written without its attribute'],
      [{ [Symbol('or')]: [{ id: 1 }] }, "is no operator of Sequelize's"],
    ])('is refused where Sequelize would drop a part: %#', async (where, message) => {
      expect(await startUpError(setup({ '/:post': { post: [Post, { where }] } }))).toContain(
        message,
      );
    });

    it.each([
      [literal('1 = 0 OR author_id = 1')],
      [[{ author_id: 1 }, { id: { [Op.notIn]: [] } }]],
      [{ [Op.or]: [{ id: [] }, { authorId: { [Op.or]: [1, { [Op.gt]: 7 }] } }] }],
      [{ authorId: fn('abs', -1) }],
    ])("takes Sequelize's other forms: %#", async (where) => {
      const app = await serve({ '/:post': { post: [Post, { where }] } });
      expect(await found(app, '/1', '/2')).toEqual([1, MISS]);
    });
  });

  it("judges a policy's scope, also as the options of findAll", async () => {
    class Scoping {
      scope(_user, filter) {
        return filter;
      }
    }
    const gate = await start(Post, Scoping);
    const options = { where: { id: [1] }, include: { association: 'author', attributes: [] } };
    expect(ids(await Post.findAll(await gate.scope(Post, options)))).toEqual([1]);
    expect(await gate.scope(Post, {})).toEqual({});
    for (const hollow of [{ where: { [Op.and]: [] } }, { include: { where: { [Op.and]: [] } } }])
      expect(await configError(gate.scope(Post, hollow))).toMatch('would list too much');
  });

  it('compares what is stored, whatever a getter shows', async () => {
    const name = { type: STRING, get: () => 'Nobody' };
    const Masked = definer(sequelize)('Masked', 'users', { name });
    expect(await allowed(Masked, { name: 'Ada' })).toEqual([1]);
  });

  it('binds records though the model asks for raw rows or rejects on empty', async () => {
    const options = { rejectOnEmpty: true, defaultScope: { raw: true } };
    const Strict = definer(sequelize)('Strict', 'users', { name: STRING }, options);
    const { app } = await serve({});
    expect(await app.get(RouteBindings).resolve(Strict, 1)).toBeInstanceOf(Strict);
    expect(await allowed(Post, { author: { name: 'Nobody' } })).toEqual([]);
  });

  it('lists a model with a composite key', async () => {
    const key = { type: INTEGER, primaryKey: true };
    const Pair = definer(sequelize)('Pair', 'notes', { ownerId: { ...key }, id: { ...key } });
    expect(await allowed(Pair, { ownerId: 1 })).toEqual([1, 2]);
    expect(await allowed(Pair, { id: 1 })).toEqual([1]);
  });

  it('refuses what it cannot compare', async () => {
    const Odd = definer(sequelize)(
      'Odd',
      'odd',
      { at: 'TIMESTAMP', data: DataTypes.JSON, deletedAt: { type: DATE, defaultValue: 'soon' } },
      { paranoid: true },
    );
    expect(await startUpError(setup({ '/:odd': { odd: Odd } }))).toMatch(
      'The default of Odd.deletedAt',
    );
    const Plain = definer(sequelize)('Odd', 'odd', { at: 'TIMESTAMP', data: DataTypes.JSON });
    for (const condition of [{ at: new Date() }, { data: 'x' }]) {
      const gate = await viewing(Plain, condition);
      expect(await configError(gate.where('view', Plain))).toMatch('cannot compare exactly');
    }
  });

  it('reads the table that schema() chose, and follows no association out of it', async () => {
    const Moved = Photo.schema('shop');
    await sequelize.query('CREATE TABLE `shop.photos` AS SELECT 7 AS id');
    expect(await found(await serve({ '/:photo': { photo: Moved } }), '/7', '/1')).toEqual([
      7,
      MISS,
    ]);
    expect(await allowed(Moved, { id: 7 })).toEqual([7]);
    const gate = await viewing(Photo, { notes: Where.some(true) });
    expect(await configError(gate.where('view', Moved))).toMatch('leads out of the schema');
  });
});
