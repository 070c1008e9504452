import {
  Column,
  DeleteDateColumn,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryColumn,
} from 'typeorm';

/** The tables of tables.ts. Each call makes new classes, as column types depend on the engine. */
export function defineEntities(family) {
  const time = family === 'postgresql' ? 'timestamp' : 'datetime';

  @Entity('users')
  class User {
    @PrimaryColumn('int') id;
    @Column('varchar') name;
    @DeleteDateColumn({ name: 'deleted_at', type: time }) deletedAt;
    @OneToMany(() => Post, (post) => post.author) posts;
    @OneToOne(() => Profile, (profile) => profile.user) profile;
  }

  @Entity('posts')
  class Post {
    @PrimaryColumn('int') id;
    @Column('varchar') slug;
    @Column('simple-enum', { enum: ['draft', 'live'] }) status;
    @Column('int', { name: 'author_id', nullable: true }) authorId;
    @ManyToOne(() => User, (user) => user.posts) @JoinColumn({ name: 'author_id' }) author;
    @DeleteDateColumn({ name: 'deleted_at', type: time }) deletedAt;
    @OneToMany(() => Comment, (comment) => comment.post) comments;
    // Declared on this side only.
    @ManyToMany(() => Tag)
    @JoinTable({ name: '_PostToTag', joinColumn: { name: 'A' }, inverseJoinColumn: { name: 'B' } })
    tags;
  }

  // No properties for its foreign keys.
  @Entity('comments')
  class Comment {
    @PrimaryColumn('int') id;
    @ManyToOne(() => Post, (post) => post.comments) @JoinColumn({ name: 'post_id' }) post;
    @ManyToOne(() => User) @JoinColumn({ name: 'writer_id' }) writer;
    @ManyToOne(() => User) @JoinColumn({ name: 'reviewer_id' }) reviewer;
  }

  @Entity('profiles')
  class Profile {
    @PrimaryColumn('int') id;
    @OneToOne(() => User, (user) => user.profile) @JoinColumn({ name: 'user_id' }) user;
  }

  @Entity('tags')
  class Tag {
    @PrimaryColumn('int') id;
    @Column('varchar') name;

    static getRouteKeyName() {
      return 'name';
    }
  }

  @Entity('categories')
  class Category {
    @PrimaryColumn('uuid') id;
    @Column('uuid', { name: 'parent_id', nullable: true }) parentId;
    @OneToMany(() => Category, (each) => each.parent) children;
    @ManyToOne(() => Category, (each) => each.children) @JoinColumn({ name: 'parent_id' }) parent;
  }

  @Entity('ledgers')
  class Ledger {
    @PrimaryColumn('bigint') id;
    @Column('varchar') name;
  }

  @Entity('entries')
  class Entry {
    @PrimaryColumn('int') id;
    @ManyToOne(() => Ledger) @JoinColumn({ name: 'ledger_id' }) ledger;
  }

  @Entity('shelves')
  class Shelf {
    @PrimaryColumn('int') room;
    @PrimaryColumn('int') place;
    @Column('varchar') code;
  }

  @Entity('devices')
  class Device {
    @PrimaryColumn('int') id;
    @Column('varchar') token;
    @Column('varchar') latin;
    @Column(family === 'sqlite' ? 'character' : 'char', { length: 8 }) padded;
    @Column('smallint') small;
    @Column('uuid') serial;
    @Column('smallint') port;
    @Column('int', { name: 'owner_id' }) ownerId;
    @Column('boolean') retired;
    @Column('int', { name: 'tag_id' }) tagId;
    @ManyToOne(() => Shelf)
    @JoinColumn([
      { name: 'room', referencedColumnName: 'room' },
      { name: 'place', referencedColumnName: 'place' },
    ])
    shelf;
  }

  // These three are never queried, so they have no tables.
  @Entity()
  class Org {
    @PrimaryColumn('int') id;
    @Column('varchar', { unique: true }) slug;
  }

  @Entity()
  class Project {
    @PrimaryColumn('int') id;
    @ManyToOne(() => Org) org;
  }

  @Entity()
  class Issue {
    @PrimaryColumn('int') id;
    @ManyToOne(() => Project) project;
  }

  return {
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
}
