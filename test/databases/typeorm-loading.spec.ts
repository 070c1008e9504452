import {
  Column,
  DeleteDateColumn,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  RelationId,
} from 'typeorm';
import { Binder } from 'nestjs-authz';
import { startApp } from '../support/applications.js';
import { ENGINES } from './support/engines.js';
import { MISS, withIds } from './support/routes.js';
import { typeormDatabase } from './support/typeorm-database.js';

@Entity()
class Tag {
  @PrimaryColumn('int') id;
}

@Entity()
class Room {
  @PrimaryColumn('int') id;
  @Column('varchar') owner;
  @OneToMany(() => Member, (member) => member.room) members;
  @RelationId((room: Room) => room.members) memberIds;
  @ManyToMany(() => Tag, { eager: true }) @JoinTable() tags;
  @DeleteDateColumn() deletedAt: Date;
}

@Entity()
class Member {
  @PrimaryColumn('int') id;
  @Column('varchar') role;
  @ManyToOne(() => Room, (room) => room.members) room;
  @DeleteDateColumn() deletedAt: Date;
}

@Binder(Member)
class MemberBinder {
  resolveRouteBinding(id) {
    return Object.assign(new Member(), { id: Number(id) });
  }
}

async function seed(manager) {
  const tags = await manager.save(Tag, [{ id: 1 }, { id: 2 }]);
  await manager.save(Room, [
    { id: 1, owner: 'ada', tags },
    { id: 2, owner: 'bob' },
    { id: 3, owner: 'cy', deletedAt: new Date() },
    { id: 4, owner: 'old' },
  ]);
  const member = (id, room, role, deletedAt = null) => ({
    id,
    room: { id: room },
    role,
    deletedAt,
  });
  await manager.save(Member, [
    member(1, 1, 'owner'),
    member(2, 1, 'banned'),
    member(3, 2, 'guest'),
    member(4, 2, 'owner', new Date()),
    member(5, 3, 'owner'),
    member(6, 3, 'owner', new Date()),
    member(7, 4, 'guest'),
    member(8, 4, 'guest'),
  ]);
}

const idsOf = (rows) => rows.map(({ id }) => id).sort();
const SET_UPS = ENGINES.flatMap((engine) =>
  ['join', 'query'].map((strategy) => ({ engine, strategy })),
);

describe.each(SET_UPS)('relations loaded by $strategy on $engine.name', ({ engine, strategy }) => {
  const options = {
    entities: [Tag, Room, Member],
    relationLoadStrategy: strategy,
    cache: { alwaysEnabled: true, duration: 600_000 },
  };
  const db = typeormDatabase(engine, options, seed);
  const serveRoom = (binding) => db.serve({ '/:room': { room: [Room, binding] } });
  const owned = { relations: ['members'], where: { members: { role: 'owner' } } };

  it('stay whole under a where on the same relation', async () => {
    const { get, id } = await serveRoom(owned);
    expect(idsOf((await get('/1').expect(200)).body.members)).toEqual([1, 2]);
    expect([await id('/2'), await id('/3')]).toEqual([MISS, MISS]);
  });

  it('stay whole when they are eager', async () => {
    const { get, id } = await serveRoom({ where: [{ tags: { id: 2 } }, { owner: 'old' }] });
    expect(idsOf((await get('/1').expect(200)).body.tags)).toEqual([1, 2]);
    expect([await id('/2'), await id('/4')]).toEqual([MISS, 4]);
  });

  it('stay whole further down', async () => {
    const binding = { relations: ['room.members'], where: { room: owned.where } };
    const { get, id } = await db.serve({ '/:member': { member: [Member, binding] } });
    expect(idsOf((await get('/2').expect(200)).body.room.members)).toEqual([1, 2]);
    expect([await id('/3'), await id('/5')]).toEqual([MISS, MISS]);
  });

  it('leave out deleted rows, and are not matched by them, under withTrashed', async () => {
    const { get, id } = await serveRoom({ ...owned, withTrashed: true });
    expect(idsOf((await get('/3').expect(200)).body.members)).toEqual([5]);
    expect(await id('/2')).toBe(MISS);
  });

  it("follow the data source's strategy", async () => {
    const { get } = await serveRoom({ relations: ['members', 'tags'] });
    db.queries.length = 0;
    const { body } = await get('/1').expect(200);
    expect([idsOf(body.members), idsOf(body.tags)]).toEqual([
      [1, 2],
      [1, 2],
    ]);
    expect(/JOIN .member./.test(db.queries[0])).toBe(strategy === 'join');
  });

  it('are never read from the cache, and nor is the record', async () => {
    const { get } = await serveRoom({ relations: ['members'] });
    const { manager } = db.dataSource;
    await get('/4').expect(200);
    await manager.update(Room, 4, { owner: 'new' });
    await manager.update(Member, 7, { role: 'banned' });
    await manager.delete(Member, 8);
    const { body } = await get('/4').expect(200);
    await manager.update(Room, 4, { owner: 'old' });
    expect(body).toMatchObject({ owner: 'new', members: [{ role: 'banned' }], memberIds: [7] });
  });

  it("do not tie a binder's record to its parent from the cache", async () => {
    const setup = db.setup({ '/:room/:member': { room: Room, member: Member } });
    const { id } = withIds(await startApp({ ...setup, providers: [MemberBinder] }));
    await db.dataSource.manager.insert(Member, { id: 9, role: 'guest', room: { id: 2 } });
    expect(await id('/2/9')).toBe(9);
    await db.dataSource.manager.update(Member, 9, { room: null });
    expect(await id('/2/9')).toBe(MISS);
  });
});
