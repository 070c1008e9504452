import { sequelizeAdapter } from 'nestjs-authz/sequelize';
import { DataTypes, Sequelize } from 'sequelize';
import { boardStatements, insertStatement } from '../conditions/boards.js';
import { connectionOptions, definer } from './sequelize.js';

const { BIGINT, BOOLEAN, DATE, DECIMAL, ENUM, INTEGER, STRING } = DataTypes;

function defineModels(sequelize) {
  const define = definer(sequelize);
  const Person = define('Person', 'people', { name: STRING }, { paranoid: true });
  const Board = define(
    'Board',
    'boards',
    { id: { type: BIGINT, primaryKey: true }, title: STRING, isOpen: BOOLEAN },
    { paranoid: true },
  );
  const Card = define('Card', 'cards', {
    id: {
      type: INTEGER,
      primaryKey: true,
      // Without a setter, Sequelize ignores a new value for a primary key.
      set(value) {
        this.setDataValue('id', value);
      },
    },
    title: STRING,
    points: INTEGER,
    serial: BIGINT,
    isSecret: BOOLEAN,
    due: DATE,
    stage: ENUM('todo', 'done'),
    price: DECIMAL,
  });
  const through = define('Watcher', '_Watchers', {}, { underscored: false });

  Person.belongsTo(Person, { as: 'boss', foreignKey: 'bossId' });
  Person.hasMany(Card, { as: 'cards', foreignKey: 'authorId' });
  Person.belongsToMany(Card, { as: 'watched', through, foreignKey: 'B', otherKey: 'A' });
  Board.belongsTo(Person, { as: 'lead', foreignKey: 'leadId' });
  Board.hasMany(Card, { as: 'cards', foreignKey: 'boardId' });
  Card.belongsTo(Board, { as: 'board', foreignKey: 'boardId' });
  Card.belongsTo(Person, { as: 'author', foreignKey: 'authorId' });
  Card.belongsTo(Card, { as: 'parent', foreignKey: 'parentId' });
  Card.hasMany(Card, { as: 'children', foreignKey: 'parentId' });
  Card.belongsToMany(Person, { as: 'watchers', through, foreignKey: 'A', otherKey: 'B' });
  return { Person, Board, Card };
}

/** As Sequelize writes a time, or for a whole second as SQLite's own clock does. */
function sqliteTime(date) {
  const text = date.toISOString().slice(0, -1).replace('T', ' ');
  return date.getUTCSeconds() === 1 ? `'${text.slice(0, -4)}'` : `'${text} +00:00'`;
}

export const SEQUELIZE_BOARDS = {
  async open(family, server, onQuery) {
    const sequelize = new Sequelize(await connectionOptions(family, server, onQuery, true));
    const time = family === 'sqlite' ? sqliteTime : undefined;
    for (const sql of boardStatements(family, { time })) await sequelize.query(sql);
    return {
      models: defineModels(sequelize),
      providers: [],
      adapter: sequelizeAdapter(),
      list: (model, where) => model.findAll({ where, paranoid: false }),
      insert: (name, rows) => sequelize.query(insertStatement(family, name, rows)),
      filter: (_name, fields) => fields,
      without: (record, field) => delete record.dataValues[field],
      close: () => sequelize.close(),
    };
  },
};
