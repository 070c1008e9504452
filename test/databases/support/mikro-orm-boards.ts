import {
  Entity,
  Enum,
  Filter,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryKey,
  Property,
} from '@mikro-orm/core';
import { mikroOrmAdapter } from 'nestjs-authz/mikro-orm';
import { boardStatements, insertStatement } from '../conditions/boards.js';
import { openOrm } from './mikro-orm.js';

const key = { unsigned: false, autoincrement: false };
const Optional = (type) => Property({ type, nullable: true });
// The suite sets foreign keys by their own properties, so those are the persisted ones.
const Follows = (entity) => ManyToOne(entity, { nullable: true, persist: false });

@Entity({ tableName: 'people' })
@Filter({ name: 'live', cond: { deletedAt: null }, default: true })
class Person {
  @PrimaryKey({ type: 'integer', ...key }) id;
  @Optional('string') name;
  @Optional('integer') bossId;
  @Optional('datetime') deletedAt;
  @Follows(() => Person) boss;
  @OneToMany(() => Card, 'author') cards;
  @ManyToMany(() => Card, 'watchers') watched;
}

@Entity({ tableName: 'boards' })
@Filter({ name: 'live', cond: async () => ({ deletedAt: null }), args: false, default: true })
class Board {
  @PrimaryKey({ type: 'bigint', ...key }) id;
  @Optional('string') title;
  @Optional('boolean') isOpen;
  @Optional('integer') leadId;
  @Optional('datetime') deletedAt;
  @Follows(() => Person) lead;
  @OneToMany(() => Card, 'board') cards;
}

@Entity({ tableName: 'cards' })
class Card {
  @PrimaryKey({ type: 'integer', ...key }) id;
  @Optional('string') title;
  @Optional('integer') points;
  @Optional('bigint') serial;
  @Optional('boolean') isSecret;
  @Optional('datetime') due;
  @Enum({ items: ['todo', 'done'], type: 'string', nullable: true }) stage;
  @Optional('decimal') price;
  @Optional('bigint') boardId;
  @Optional('integer') authorId;
  @Optional('integer') parentId;
  @Follows(() => Board) board;
  @Follows(() => Person) author;
  @Follows(() => Card) parent;
  @OneToMany(() => Card, 'parent') children;
  @ManyToMany({
    entity: () => Person,
    inversedBy: 'watched',
    pivotTable: '_Watchers',
    joinColumn: 'A',
    inverseJoinColumn: 'B',
  })
  watchers;
}

export const MIKRO_ORM_BOARDS = {
  async open(family, server, onQuery) {
    const models = { Person, Board, Card };
    const { orm, run, ...opened } = await openOrm(family, server, onQuery, Object.values(models));
    // MikroORM keeps SQLite's times as milliseconds.
    const time = family === 'sqlite' ? (date) => `${+date}` : undefined;
    for (const sql of boardStatements(family, { time })) await run(sql);
    return {
      ...opened,
      models,
      adapter: mikroOrmAdapter({ softDeleteFilter: 'live' }),
      list: (model, where) => orm.em.fork().find(model, where ?? {}, { filters: false }),
      insert: (name, rows) => run(insertStatement(family, name, rows)),
      filter: (_name, fields) => fields,
      without: (record, field) => (record[field] = undefined),
    };
  },
};
