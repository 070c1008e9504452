import { defineModel } from 'nestjs-authz';
import { typeormAdapter } from 'nestjs-authz/typeorm';
import {
  And,
  ChildEntity,
  Column,
  DataSource,
  Entity,
  EntitySchema,
  IsNull,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  MoreThan,
  Not,
  OneToMany,
  PrimaryColumn,
  Raw,
  TableInheritance,
  ViewColumn,
  ViewEntity,
} from 'typeorm';
import { startApp, startUpError } from '../support/applications.js';
import { controllerFor, FAILURE, MISS, withIds } from './support/routes.js';

abstract class Hashed {
  @PrimaryColumn() id: number;

  static resolveRouteBinding(value, { lookup }) {
    return lookup(/^h(\d+)$/.exec(value)?.[1]);
  }
}

@Entity()
class Team extends Hashed {
  @Column({ unique: true }) handle: string;
  @OneToMany(() => Member, (member) => member.team) members;
}

class Contact {
  @Column({ nullable: true }) email: string;
  @ManyToOne(() => Team) via;
}

@Entity()
@TableInheritance({ column: { type: 'varchar', name: 'kind' } })
class Member {
  @PrimaryColumn() id: number;
  @Column(() => Contact) contact;
  @Column({ nullable: true }) teamHandle: string;
  @ManyToOne(() => Team, (team) => team.members, { eager: true })
  @JoinColumn({ name: 'teamHandle', referencedColumnName: 'handle' })
  team;
  @ManyToMany(() => Member) @JoinTable() follows;
}

@ChildEntity()
class Coach extends Member {}

@ChildEntity()
class Player extends Member {}

@Entity()
class Day {
  @PrimaryColumn('date') date: string;
  @Column() name: string;
}

@Entity()
class Folder {
  @PrimaryColumn() id: number;

  resolveChildRouteBinding(_model, value, { lookup }) {
    return lookup(value);
  }
}

@Entity()
class Note {
  @PrimaryColumn() id: number;
  @ManyToOne(() => Member) member;
  @ManyToOne(() => Day) day;
  @ManyToOne(() => Folder) folder;
  @Column(() => Contact) contact;
  // Has no join table on either side, so it is no link.
  @ManyToMany(() => Day) drafts;
}

@ViewEntity({ expression: 'SELECT id, teamHandle FROM member' })
class Roster {
  @Column() id: number;
  @ViewColumn() teamHandle: string;
}

const columns = { id: { type: Number, primary: true } };
const BadgeSchema = new EntitySchema({ name: 'Badge', columns });

const queries = [];
const dataSource = new DataSource({
  type: 'sqljs',
  entities: [Team, Member, Coach, Player, Day, Folder, Note, Roster, BadgeSchema],
  synchronize: true,
  // Settings that the adapter must not inherit.
  relationLoadStrategy: 'query',
  invalidWhereValuesBehavior: { null: 'ignore', undefined: 'ignore' },
  logger: { logQuery: (sql) => queries.push(sql), logSchemaBuild() {} } as never,
});

beforeAll(async () => {
  const { manager } = await dataSource.initialize();
  const [red, blue] = await manager.save(Team, [
    { id: 1, handle: 'red' },
    { id: 2, handle: 'blue' },
  ]);
  await manager.save(Coach, { id: 1, team: red });
  await manager.query('UPDATE member SET contactViaId = 2');
  await manager.save(Player, { id: 2, team: blue, follows: [{ id: 1 }] });
  await manager.save(Player, { id: 3 });
  const [day] = await manager.save(Day, [
    { date: '2020-01-01', name: 'first' },
    { date: '2020-01-02', name: 'second' },
  ]);
  const [folder] = await manager.save(Folder, [{ id: 1 }, { id: 2 }]);
  await manager.save(Note, {
    id: 1,
    folder,
    member: { id: 1 },
    day,
    contact: { email: 'a@example.com', via: blue },
  });
  await manager.save(BadgeSchema, { id: 4 });
  await manager.query('INSERT INTO note (id) VALUES (9007199254740993)');
});
afterAll(() => dataSource.destroy());

const setup = (routes, bindings = {}) => ({
  controllers: [controllerFor(routes)],
  authz: { adapters: [typeormAdapter({ dataSource })], bindings },
});
const serve = async (routes, bindings = {}) => withIds(await startApp(setup(routes, bindings)));

describe('kinds of entity', () => {
  it('runs a resolver that is inherited from a base entity', async () => {
    const { id } = await serve({ '/:team': { team: Team } });
    expect([await id('/h2'), await id('/2'), await id('/h02')]).toEqual([2, MISS, MISS]);
  });

  it('binds only the rows of a child entity, and all rows for its base', async () => {
    const { id } = await serve({ '/coach/:it': { it: Coach }, '/member/:it': { it: Member } });
    expect([await id('/coach/1'), await id('/coach/2'), await id('/member/2')]).toEqual([
      1,
      MISS,
      2,
    ]);
  });

  it('follows a relation to the base of a child entity', async () => {
    const { id } = await serve({
      '/coach/:coach/:note': { coach: Coach, note: Note },
      '/player/:player/:note': { player: Player, note: Note },
      '/note/:note/:coach': { note: Note, coach: Coach },
    });
    expect([await id('/coach/1/1'), await id('/player/2/1')]).toEqual([1, MISS]);
    expect(await id('/note/1/1')).toBe(1);
  });

  it('binds an EntitySchema through a token of its name', async () => {
    const { id } = await serve({ '/:badge': { badge: defineModel('Badge') } });
    expect([await id('/4'), await id('/5')]).toEqual([4, MISS]);
  });

  it('does not take a token or another class for the entity of that name', async () => {
    const namesake = class Note {};
    for (const note of [defineModel('Note'), namesake]) {
      expect(await startUpError(setup({ '/:note': { note } }))).toContain('Nothing resolves Note');
    }
  });

  it('binds a view by a field, and cannot check a record that a resolver found', async () => {
    const routes = {
      '/:team/:row': { team: Team, row: [Roster, { field: 'id', belongsTo: 'id' }] },
    };
    const { id } = await serve(routes);
    expect([await id('/h1/1'), await id('/h1/2')]).toEqual([1, MISS]);
    const custom = await serve(routes, { row: () => ({ id: 1 }) });
    expect(await custom.id('/h1/1')).toBe(FAILURE);
    expect(custom.errors).toEqual([expect.stringContaining('Roster has no primary key')]);
  });

  it('needs a type on the key of a view', async () => {
    const message = await startUpError(
      setup({ '/:row': { row: [Roster, { field: 'teamHandle' }] } }),
    );
    expect(message).toContain('Roster.teamHandle has no type');
  });

  it('reaches into embedded entities', async () => {
    const options = {
      field: 'contact.email',
      relations: ['contact.via'],
      where: { contact: { email: Not(IsNull()) } },
    };
    const { get } = await serve({ '/:note': { note: [Note, options] } });
    expect((await get('/a@example.com')).body).toMatchObject({
      id: 1,
      contact: { via: { id: 2 } },
    });
  });

  it('loads eager relations in the one query', async () => {
    const { get } = await serve({ '/:member': { member: Member } });
    queries.length = 0;
    expect((await get('/1')).body.team).toEqual({ id: 1, handle: 'red' });
    expect(queries).toHaveLength(1);
  });

  it('fails rather than hand over a record whose key was rounded', async () => {
    const { id, errors } = await serve({ '/:note': { note: Note } });
    expect(await id('/9007199254740993')).toBe(FAILURE);
    expect(errors).toEqual([expect.stringContaining('Note.id was loaded as a rounded number')]);
  });
});

describe('links', () => {
  it.each(['team', 'teamHandle'])('%s compares the column that it refers to', async (belongsTo) => {
    const { id } = await serve({ '/:team/:it': { team: Team, it: [Player, { belongsTo }] } });
    expect([await id('/h2/2'), await id('/h1/2')]).toEqual([2, MISS]);
  });

  it('follows a relation in an embedded entity, also of a child entity', async () => {
    const by = (belongsTo) => ({ '/:team/:it': { team: Team, it: [Coach, { belongsTo }] } });
    expect(await startUpError(setup(by(undefined)))).toContain('team, contact.via');
    const { id } = await serve(by('contact.via'));
    expect([await id('/h2/1'), await id('/h1/1')]).toEqual([1, MISS]);
  });

  it('follows a foreign key of a type that cannot be a route key', async () => {
    const { id } = await serve({ '/:day/:note': { day: [Day, { field: 'name' }], note: Note } });
    expect([await id('/first/1'), await id('/second/1')]).toEqual([1, MISS]);
  });

  it('needs a direction for a many-to-many of an entity with itself', async () => {
    const by = (belongsTo) => ({ '/:a/:b': { a: Member, b: [Member, { belongsTo }] } });
    expect(await startUpError(setup(by(undefined)))).toContain('follows, Member.follows');
    const followers = await serve(by('follows'));
    expect([await followers.id('/1/2'), await followers.id('/2/1')]).toEqual([2, MISS]);
    const followed = await serve(by('Member.follows'));
    expect([await followed.id('/1/2'), await followed.id('/2/1')]).toEqual([MISS, 1]);
  });
});

describe('where', () => {
  const red = Object.assign(new Team(), { id: 1, handle: 'stale' });
  const routes = (where) => ({ '/:member': { member: [Member, { where }] } });

  it.each([
    ['null', { teamHandle: null }, [3]],
    ['an entity, by its primary key', { team: red }, [1]],
    ['an operator on a relation', { team: Not(IsNull()) }, [1, 2]],
    ['alternatives for a relation', { team: [{ id: 2 }, { id: 9 }] }, [2]],
    ['joined operators', { id: And(MoreThan(1), Not(3)) }, [2]],
    ['raw SQL with an OR', { id: Raw((id) => `${id} = :n OR ${id} = 3`, { n: 2 }) }, [2, 3]],
  ])('takes %s', async (_, where, expected) => {
    const { id } = await serve(routes(where));
    const found = [await id('/1'), await id('/2'), await id('/3')];
    expect(found).toEqual([1, 2, 3].map((each) => (expected.includes(each) ? each : MISS)));
  });

  it.each([
    [{ id: Not(undefined) }, 'where.id has an operator that holds undefined'],
    [{ id: And(Not(1), MoreThan(undefined)) }, 'where.id has an operator that holds undefined'],
    [{ id: Raw((id) => `${id} = :n`, { n: undefined }) }, 'an operator that holds undefined'],
    [{ team: new Team() }, 'where.team holds no conditions'],
    [{ contact: Object.assign(new Contact(), { email: undefined }) }, 'email is undefined'],
    [{ contact: IsNull() }, 'where.contact holds no conditions'],
    [{ follows: null }, 'where.follows has no column to compare'],
    [{ id: () => '1' }, 'where.id is a function'],
  ])('refuses at start-up what TypeORM would skip or misread (%#)', async (where, message) => {
    expect(await startUpError(setup(routes(where)))).toContain(message);
  });
});

describe('a child is not found under another parent', () => {
  it('by the lookup of resolveChildRouteBinding', async () => {
    const { id } = await serve({ '/:folder/:note': { folder: Folder, note: Note } });
    expect([await id('/1/1'), await id('/2/1')]).toEqual([1, MISS]);
  });

  it('whose text key is the same UUID in another letter case', async () => {
    const handle = '3f2b8c1e-9d4a-4b6f-8a2e-1c5d7e9f0a3b';
    const [team] = await dataSource.manager.save(Team, [
      { id: 30, handle },
      { id: 31, handle: handle.toUpperCase() },
    ]);
    await dataSource.manager.save(Coach, { id: 30, team });
    const { id } = await serve({
      '/:team/:coach': { team: Team, coach: [Coach, { belongsTo: 'team' }] },
    });
    expect([await id('/h30/30'), await id('/h31/30')]).toEqual([30, MISS]);
  });
});
