import { sequelizeAdapter } from 'nestjs-authz/sequelize';
import { DataTypes, Op, Sequelize } from 'sequelize';
import { connectionOptions, definer } from './sequelize.js';

const { BIGINT, BOOLEAN, CHAR, ENUM, INTEGER, SMALLINT, STRING, UUID } = DataTypes;

/** The tables of tables.ts. */
function defineModels(sequelize) {
  const define = definer(sequelize);
  const key = (type) => ({ type, primaryKey: true });
  const paranoid = { paranoid: true };
  const User = define('User', 'users', { name: STRING }, paranoid);
  const Post = define('Post', 'posts', { slug: STRING, status: ENUM('draft', 'live') }, paranoid);
  const Comment = define('Comment', 'comments', {});
  const Profile = define('Profile', 'profiles', {});
  const Tag = define('Tag', 'tags', { name: STRING });
  const through = define('PostTag', '_PostToTag', {}, { underscored: false });
  const Category = define('Category', 'categories', { id: key(UUID) });
  const Ledger = define('Ledger', 'ledgers', { id: key(BIGINT), name: STRING });
  const Entry = define('Entry', 'entries', {});
  define('Shelf', 'shelves', {
    room: key(INTEGER),
    place: key(INTEGER),
    code: STRING,
  });
  define('Device', 'devices', {
    token: STRING,
    latin: STRING,
    padded: CHAR(8),
    small: SMALLINT,
    serial: UUID,
    port: SMALLINT,
    ownerId: INTEGER,
    retired: BOOLEAN,
    tagId: INTEGER,
  });
  // These three are never queried, so they have no tables.
  const Org = define('Org', 'orgs', { slug: { type: STRING, unique: true } });
  const Project = define('Project', 'projects', {});
  const Issue = define('Issue', 'issues', {});

  const owns = (child, parent, as) => child.belongsTo(parent, { as, foreignKey: `${as}Id` });
  owns(Post, User, 'author');
  owns(Comment, Post, 'post');
  owns(Comment, User, 'writer');
  owns(Comment, User, 'reviewer');
  owns(Profile, User, 'user');
  owns(Category, Category, 'parent');
  owns(Entry, Ledger, 'ledger');
  owns(Project, Org, 'org');
  owns(Issue, Project, 'project');
  User.hasMany(Post, { as: 'posts', foreignKey: 'authorId' });
  User.hasOne(Profile, { as: 'profile', foreignKey: 'userId' });
  Post.hasMany(Comment, { as: 'comments', foreignKey: 'postId' });
  // Declared on this side only.
  Post.belongsToMany(Tag, { as: 'tags', through, foreignKey: 'A', otherKey: 'B' });
  Category.hasMany(Category, { as: 'children', foreignKey: 'parentId' });
  Tag.getRouteKeyName = () => 'name';
  return sequelize.models;
}

export const SEQUELIZE = {
  name: 'Sequelize',
  lacksNestedFilters: true,
  async open(family, server, onQuery) {
    const sequelize = new Sequelize(await connectionOptions(family, server, onQuery));
    return {
      models: defineModels(sequelize),
      providers: [{ provide: Sequelize, useValue: sequelize }],
      adapter: sequelizeAdapter(),
      lacksCompositeForeignKeys: true,
      run: (sql) => sequelize.query(sql),
      transaction: (work) => sequelize.transaction(work),
      findOrThrow: (model, where) => model.findOne({ where, rejectOnEmpty: true }),
      either: (...filters) => ({ [Op.or]: filters }),
      close: () => sequelize.close(),
    };
  },
};
