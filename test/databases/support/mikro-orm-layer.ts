import {
  BigIntType,
  Entity,
  Enum,
  Filter,
  ManyToMany,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryKey,
  Property,
} from '@mikro-orm/core';
import { mikroOrmAdapter } from 'nestjs-authz/mikro-orm';
import { openOrm } from './mikro-orm.js';

const id = { type: 'integer', unsigned: false, autoincrement: false };
const optional = { nullable: true };
const live = { name: 'live', cond: { deletedAt: null }, default: true };

// The tables of tables.ts.
@Entity({ tableName: 'users' })
@Filter(live)
class User {
  @PrimaryKey(id) id;
  @Property({ type: 'string' }) name;
  @Property({ type: 'datetime', ...optional }) deletedAt;
  @OneToMany(() => Post, 'author') posts;
  @OneToOne({ entity: () => Profile, mappedBy: 'user', ...optional }) profile;
}

@Entity({ tableName: 'posts' })
@Filter(live)
class Post {
  @PrimaryKey(id) id;
  @Property({ type: 'string' }) slug;
  @Enum({ items: ['draft', 'live'], type: 'string' }) status;
  @ManyToOne(() => User, optional) author;
  @Property({ type: 'integer', persist: false }) authorId;
  @Property({ type: 'datetime', ...optional }) deletedAt;
  @OneToMany(() => Comment, 'post') comments;
  // Declared on this side only.
  @ManyToMany({
    entity: () => Tag,
    pivotTable: '_PostToTag',
    joinColumn: 'A',
    inverseJoinColumn: 'B',
  })
  tags;
}

// No properties for its foreign keys.
@Entity({ tableName: 'comments' })
class Comment {
  @PrimaryKey(id) id;
  @ManyToOne(() => Post, { ref: true }) post;
  @ManyToOne(() => User) writer;
  @ManyToOne(() => User, optional) reviewer;
}

@Entity({ tableName: 'profiles' })
class Profile {
  @PrimaryKey(id) id;
  @OneToOne({ entity: () => User, inversedBy: 'profile' }) user;
}

@Entity({ tableName: 'tags' })
class Tag {
  @PrimaryKey(id) id;
  @Property({ type: 'string' }) name;

  static getRouteKeyName() {
    return 'name';
  }
}

@Entity({ tableName: 'categories' })
class Category {
  @PrimaryKey({ type: 'uuid' }) id;
  @Property({ type: 'uuid', persist: false }) parentId;
  @OneToMany(() => Category, 'parent') children;
  @ManyToOne(() => Category, optional) parent;
}

@Entity({ tableName: 'ledgers' })
class Ledger {
  @PrimaryKey({ ...id, type: new BigIntType('string') }) id;
  @Property({ type: 'string' }) name;
}

@Entity({ tableName: 'entries' })
class Entry {
  @PrimaryKey(id) id;
  @ManyToOne(() => Ledger) ledger;
}

@Entity({ tableName: 'shelves' })
class Shelf {
  @PrimaryKey(id) room;
  @PrimaryKey(id) place;
  @Property({ type: 'string' }) code;
}

@Entity({ tableName: 'devices' })
class Device {
  @PrimaryKey(id) id;
  @Property({ type: 'string' }) token;
  @Property({ type: 'string' }) latin;
  @Property({ type: 'string', columnType: 'char(8)' }) padded;
  @Property({ type: 'smallint' }) small;
  @Property({ type: 'uuid' }) serial;
  @Property({ type: 'smallint' }) port;
  @Property({ type: 'integer' }) ownerId;
  @Property({ type: 'boolean' }) retired;
  @Property({ type: 'integer' }) tagId;
  @ManyToOne(() => Shelf, { joinColumns: ['room', 'place'] }) shelf;
}

// These three are never queried, so they have no tables.
@Entity()
class Org {
  @PrimaryKey(id) id;
  @Property({ type: 'string', unique: true }) slug;
}

@Entity()
class Project {
  @PrimaryKey(id) id;
  @ManyToOne(() => Org) org;
}

@Entity()
class Issue {
  @PrimaryKey(id) id;
  @ManyToOne(() => Project) project;
}

const models = {
  Org,
  Project,
  Issue,
  User,
  Post,
  Comment,
  Profile,
  Tag,
  Category,
  Ledger,
  Entry,
  Shelf,
  Device,
};

export const MIKRO_ORM = {
  name: 'MikroORM',
  // A key stands for a relation there, so mikro-orm-filters.spec.ts has these tests.
  lacksNestedFilters: true,
  async open(family, server, onQuery) {
    const { orm, ...opened } = await openOrm(family, server, onQuery, Object.values(models));
    return {
      ...opened,
      models,
      adapter: mikroOrmAdapter({ softDeleteFilter: 'live' }),
      where: (_name, { authorId, ...fields }) =>
        authorId === undefined ? fields : { ...fields, author: authorId },
      transaction: (work) => orm.em.fork().transactional(work),
      findOrThrow: (model, where) => orm.em.fork().findOneOrFail(model, where),
      either: (...filters) => ({ $or: filters }),
      // MikroORM joins the other side of a one-to-one relation, to show its key.
      unstoredFields: { User: { profile: 10 } },
    };
  },
};
