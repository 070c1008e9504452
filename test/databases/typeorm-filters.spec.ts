import { Gate, Policy } from 'nestjs-authz';
import * as typeorm from 'typeorm';
import {
  And,
  Brackets,
  Column,
  DeleteDateColumn,
  Entity,
  Equal,
  In,
  IsNull,
  JoinColumn,
  ManyToOne,
  MoreThan,
  Not,
  OneToMany,
  PrimaryColumn,
  Raw,
} from 'typeorm';
import { startModule } from '../support/applications.js';
import { ENGINES, SQLITE } from './support/engines.js';
import { MISS } from './support/routes.js';
import { typeormDatabase } from './support/typeorm-database.js';

class Address {
  @Column('varchar', { nullable: true }) city;
}

@Entity()
class Team {
  @PrimaryColumn('int', { transformer: { to: (id) => id.valueOf(), from: (id) => id } }) id;
  @Column('int', { nullable: true }) closedAt;
  @Column('varchar', { unique: true }) code;
}

@Entity()
class Author {
  @PrimaryColumn('int') id;
  @Column('varchar') name;
  @Column('int', { nullable: true }) bannedAt;
  @Column(() => Address) address;
  @ManyToOne(() => Team) team;
  @DeleteDateColumn() deletedAt: Date;
}

@Entity()
class Post {
  @PrimaryColumn('int') id;
  @Column('int', { nullable: true }) authorId;
  @ManyToOne(() => Author) author;
  @ManyToOne(() => Team) @JoinColumn({ referencedColumnName: 'code' }) sponsor;
  @OneToMany(() => Note, (note) => note.post) notes;
}

@Entity()
class Note {
  @PrimaryColumn('int') id;
  @Column('int', { nullable: true }) hiddenAt;
  @ManyToOne(() => Post, (post) => post.notes) post;
}

@Policy(Post)
class PostPolicy {
  scope(_user, filter) {
    return filter;
  }
}

const entities = [Team, Author, Post, Note];
const instance = (type, fields) => Object.assign(new type(), fields);
class Filter {}

// Posts 1 to 4 are by an author in good standing, a banned one, a deleted one, and nobody.
async function seed(manager) {
  await manager.insert(Team, { id: 1, code: 'a' });
  await manager.insert(Author, { id: 1, name: 'Ada', team: { id: 1 } });
  await manager.insert(Author, { id: 2, name: 'Bob', bannedAt: 5, address: { city: 'Oslo' } });
  await manager.insert(Author, { id: 3, name: 'Cy', deletedAt: new Date() });
  for (const id of [1, 2, 3, 4]) await manager.insert(Post, { id, authorId: id < 4 ? id : null });
  await manager.insert(Note, { id: 1, post: { id: 2 } });
}

async function scopeOf(db, filter) {
  const module = await startModule({ authz: db.setup({}).authz, providers: [PostPolicy] });
  return module.get(Gate).forUser({ id: 1 }).scope<never>(Post, filter);
}

const idsOf = (rows) => rows.map(({ id }) => id).sort();
const listed = async (db, filter) =>
  idsOf(await db.dataSource.manager.findBy(Post, await scopeOf(db, filter)));

describe.each(ENGINES)('a TypeORM filter on $name', (engine) => {
  const db = typeormDatabase(engine, { entities }, seed);

  it.each([
    ['null on a column', { authorId: null }, [4]],
    ['null on a relation', { author: null }, [4]],
    ['null in a relation', { author: { bannedAt: null } }, [1]],
    ['IsNull in a relation', { author: { bannedAt: IsNull() } }, [1]],
    ['null in an embedded entity', { author: { address: { city: null } } }, [1]],
    ['null two relations away', { author: { team: { closedAt: null } } }, [1]],
    ['a relation of a relation that is null', { author: { team: null } }, [2]],
    ['null in a list', { notes: { hiddenAt: null } }, [2]],
    ['none of no names', { author: { name: Not(In([])) } }, [1, 2]],
    ['a double negation', { author: { bannedAt: Not(Not(IsNull())) } }, [1]],
    ['And', { author: { bannedAt: And(IsNull(), Not(In([]))) } }, [1]],
    ['raw SQL', { author: { bannedAt: Raw((at) => `COALESCE(${at}, 0) < :n`, { n: 1 }) } }, [1]],
    ['alternatives in a relation', { author: [{ bannedAt: null }, { name: 'Bob' }] }, [1, 2]],
    ['alternatives beside a field', { id: 1, author: [{ name: 'Ada' }, { name: 'Bob' }] }, [1]],
    ['alternatives at the top', [{ author: { bannedAt: null } }, { id: 4 }], [1, 4]],
    ['a test for absence', { author: { id: IsNull() } }, [3, 4]],
    ['a loaded record', { author: instance(Author, { id: 2, name: 'Bob', team: null }) }, [2]],
    ['an empty In', { authorId: In([]) }, []],
  ])('with %s picks the same rows in a binding and in a scope', async (_, where, expected) => {
    const { id } = await db.serve({ '/:post': { post: [Post, { where }] } });
    const bound = [await id('/1'), await id('/2'), await id('/3'), await id('/4')];
    expect(bound).toEqual([1, 2, 3, 4].map((each) => (expected.includes(each) ? each : MISS)));
    expect(await listed(db, where)).toEqual(expected);
  });
});

describe.each([
  ['by default', {}],
  ['set to ignore', { invalidWhereValuesBehavior: { null: 'ignore', undefined: 'ignore' } }],
  ['set to sql-null', { invalidWhereValuesBehavior: { null: 'sql-null' } }],
])('a scope, with TypeORM %s,', (_, settings) => {
  const db = typeormDatabase(SQLITE, { entities, ...settings }, seed);

  it.each([
    ['a key for a relation', { author: 2 }, [2]],
    ['a key as text', { author: '2' }, [2]],
    ['a key two relations away', { author: { team: 1 } }, [1]],
    ['null', { authorId: null }, [4]],
    ['alternatives of which one is false', [{ authorId: 1 }, false], [1]],
    ['null in an instance', instance(Filter, { authorId: null }), [4]],
    ['an inherited null', Object.create({ authorId: null }), [4]],
    ['a record without a key', { author: instance(Author, { bannedAt: null }) }, [1]],
  ])('lists the rows meant by %s', async (_, filter, expected) => {
    expect(await listed(db, filter)).toEqual(expected);
  });

  it('gives a key for a relation in a form that the query builder takes too', async () => {
    const query = db.dataSource.createQueryBuilder(Post, 'post');
    expect(idsOf(await query.where(await scopeOf(db, { author: 2 })).getMany())).toEqual([2]);
  });

  it('corrects the filter within the options of find()', async () => {
    const options = await scopeOf(db, { where: { author: 2 }, take: 5 });
    expect(idsOf(await db.dataSource.manager.find(Post, options))).toEqual([2]);
  });

  it.each([
    [{ author: true }, 'filter.author holds no conditions'],
    [{ author: new Date() }, 'filter.author holds no conditions'],
    [{ author: new Author() }, 'filter.author'],
    [{ author: () => 1 }, 'filter.author holds no conditions'],
    [{ author: [1, 2] }, 'filter.author.0 holds no conditions'],
    [{ author: [] }, 'filter.author is an empty array'],
    [{ author: { address: 5 } }, 'filter.author.address holds no conditions'],
    [{ author: { address: null } }, 'filter.author.address holds no conditions'],
    [{ sponsor: 1 }, 'filter.sponsor holds no conditions'],
    [{ notes: 1 }, 'filter.notes holds no conditions'],
    [{ notes: null }, 'filter.notes has no column to compare'],
    [{ id: [] }, 'filter.id is an empty array'],
    [{ authorId: { id: 1 } }, 'filter.authorId is a column, but holds an object'],
    [{ authorId: Not(undefined) }, 'filter.authorId has an operator that holds undefined'],
    [{ authorId: Not(In([undefined])) }, 'filter.authorId has an operator that holds undefined'],
    [{ id: Raw((id) => `${id} = :n`, { n: undefined }) }, 'filter.id has an operator that holds'],
    [instance(Filter, { authorId: undefined }), 'filter.authorId is undefined'],
    [[{ id: 1 }, new Filter()], 'filter.1 holds no conditions'],
    [[false], 'filter is an empty array'],
    [[[]], 'filter.0 is an empty array'],
    [new Map([['authorId', 1]]), 'filter holds no conditions'],
    [{ where: [] }, 'filter.where is an empty array'],
    [{ or: [] }, 'filter.or is an empty array'],
  ])('refuses what TypeORM would skip or misread (%#)', async (filter, fault) => {
    await expect(scopeOf(db, filter)).rejects.toMatchObject({
      name: 'AuthzConfigError',
      message: expect.stringContaining(`PostPolicy.scope would list too much: ${fault}`),
    });
  });

  it.each([
    [{}],
    [{ authorId: 1 }],
    [[{ authorId: In([1, 2]) }, { id: 4 }]],
    [{ author: Equal(1) }],
    [{ author: { name: 'Ada', bannedAt: IsNull() } }],
    [{ author: { bannedAt: Not(IsNull()) } }],
    [{ author: { name: Not(In(['Bob'])) } }],
    [{ author: { name: And(Not('Bob'), Not('Cy')) } }],
    [{ author: { team: [{ code: 'a' }, { code: 'b' }] } }],
    [{ author: instance(Author, { id: 1, name: 'Ada' }) }],
    [{ notes: MoreThan(0) }],
    [instance(Filter, { authorId: 1 })],
    [new Brackets((query) => query.where('1 = 1'))],
    [(query) => query.where('1 = 1')],
    [{ where: 'post.id = :id', parameters: { id: 1 } }],
    [{ authorId: { in: [] }, author: { or: [{ name: { eq: 'Ada' } }] } }],
  ])('leaves a sound filter as it is (%#)', async (filter) => {
    expect(await scopeOf(db, filter)).toEqual(filter);
  });

  // Or came with TypeORM 0.3.18.
  (typeorm.Or ? it : it.skip)('asks for the related row only where Or lets NULL pass', async () => {
    const sound = { author: { bannedAt: typeorm.Or(Equal(1), Equal(5)) } };
    expect(await scopeOf(db, sound)).toEqual(sound);
    expect(await listed(db, { author: { bannedAt: typeorm.Or(IsNull(), Equal(9)) } })).toEqual([1]);
  });
});
