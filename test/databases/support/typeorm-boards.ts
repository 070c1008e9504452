import { typeormAdapter } from 'nestjs-authz/typeorm';
import {
  Column,
  DataSource,
  DeleteDateColumn,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
} from 'typeorm';
import { boardStatements, insertStatement } from '../conditions/boards.js';
import { driverOptions } from './typeorm-layer.js';

function defineEntities(family) {
  const time = family === 'postgresql' ? 'timestamp' : 'datetime';
  const Optional = (type, name = undefined, options = {}) =>
    Column(type, { name, nullable: true, ...options });

  @Entity('people')
  class Person {
    @PrimaryColumn('int') id;
    @Optional('varchar') name;
    @Optional('int', 'boss_id') bossId;
    @DeleteDateColumn({ name: 'deleted_at', type: time }) deletedAt;
    @ManyToOne(() => Person) @JoinColumn({ name: 'boss_id' }) boss;
    @OneToMany(() => Card, (card) => card.author) cards;
    @ManyToMany(() => Card, (card) => card.watchers) watched;
  }

  @Entity('boards')
  class Board {
    @PrimaryColumn('bigint') id;
    @Optional('varchar') title;
    @Optional('boolean', 'is_open') isOpen;
    @Optional('int', 'lead_id') leadId;
    @DeleteDateColumn({ name: 'deleted_at', type: time }) deletedAt;
    @ManyToOne(() => Person) @JoinColumn({ name: 'lead_id' }) lead;
    @OneToMany(() => Card, (card) => card.board) cards;
  }

  @Entity('cards')
  class Card {
    @PrimaryColumn('int') id;
    @Optional('varchar') title;
    @Optional('int') points;
    @Optional('bigint') serial;
    @Optional('boolean', 'is_secret') isSecret;
    @Optional(time) due;
    @Optional('simple-enum', 'stage', { enum: ['todo', 'done'] }) stage;
    @Optional('decimal') price;
    @Optional('bigint', 'board_id') boardId;
    @Optional('int', 'author_id') authorId;
    @Optional('int', 'parent_id') parentId;
    @ManyToOne(() => Board, (board) => board.cards) @JoinColumn({ name: 'board_id' }) board;
    @ManyToOne(() => Person, (person) => person.cards) @JoinColumn({ name: 'author_id' }) author;
    @ManyToOne(() => Card, (card) => card.children) @JoinColumn({ name: 'parent_id' }) parent;
    @OneToMany(() => Card, (card) => card.parent) children;
    @ManyToMany(() => Person, (person) => person.watched)
    @JoinTable({ name: '_Watchers', joinColumn: { name: 'A' }, inverseJoinColumn: { name: 'B' } })
    watchers;
  }

  return { Person, Board, Card };
}

export const TYPEORM_BOARDS = {
  async open(family, server, onQuery) {
    const models = defineEntities(family);
    const ignore = () => {};
    const dataSource = await new DataSource({
      ...driverOptions(family, server),
      entities: Object.values(models),
      logger: { logQuery: onQuery, logQueryError: ignore, log: ignore },
    } as never).initialize();
    // sql.js rounds big integers unless each statement is told not to.
    if (family === 'sqlite') keepBigintsExact(dataSource.driver);
    for (const sql of boardStatements(family)) await dataSource.query(sql);
    return {
      models,
      providers: [{ provide: DataSource, useValue: dataSource }],
      adapter: typeormAdapter(),
      list: (model, where) => dataSource.manager.find(model, { where, withDeleted: true }),
      insert: (name, rows) => dataSource.query(insertStatement(family, name, rows)),
      filter: (_name, fields) => fields,
      close: () => dataSource.destroy(),
    };
  },
};

function keepBigintsExact({ databaseConnection: database }) {
  const prepare = database.prepare.bind(database);
  const exact = (value) =>
    typeof value === 'bigint'
      ? Number.isSafeInteger(Number(value))
        ? Number(value)
        : `${value}`
      : value;
  database.prepare = (sql) => {
    const statement = prepare(sql);
    const read = statement.getAsObject.bind(statement);
    statement.getAsObject = () =>
      Object.fromEntries(
        Object.entries(read(null, { useBigInt: true })).map(([name, value]) => [
          name,
          exact(value),
        ]),
      );
    return statement;
  };
}
