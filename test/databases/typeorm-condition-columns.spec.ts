import { Gate, Where } from 'nestjs-authz';
import { typeormAdapter } from 'nestjs-authz/typeorm';
import {
  Column,
  DataSource,
  Entity,
  JoinColumn,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
} from 'typeorm';
import { configError } from '../gate/support.js';
import { startModule } from '../support/applications.js';
import { conditionalPolicy } from './conditions/use-boards.js';
import { ENGINES } from './support/engines.js';
import { driverOptions } from './support/typeorm-layer.js';

const NOON = new Date(2024, 0, 15, 12);
const SERIAL = 'aaaaaaaa-0000-4000-8000-000000000001';

function defineEntities(family) {
  const Optional = (type, options = {}) => Column(type, { nullable: true, ...options });

  @Entity()
  class Shelf {
    @PrimaryColumn('int') room;
    @PrimaryColumn('int') place;
    @Optional('boolean') isOpen;
    @OneToMany(() => Box, (box) => box.shelf) boxes;
  }

  class Size {
    @Optional('int') width;
  }

  @Entity()
  class Box {
    @PrimaryColumn('int') id;
    @Optional('smallint') count;
    @Optional('double precision') weight;
    @Optional('date') day;
    @Optional(family === 'postgresql' ? 'timestamp' : 'datetime', { precision: 6 }) packedAt;
    @Optional('uuid', family === 'mysql' ? { type: 'varchar', length: 36 } : {}) serial;
    @Optional('simple-enum', { enum: ['new', 'old'] }) state;
    @Optional('varchar') label;
    @Column(() => Size) size;
    @Optional('int') room;
    @Optional('int') place;
    @ManyToOne(() => Shelf, (shelf) => shelf.boxes)
    @JoinColumn([
      { name: 'room', referencedColumnName: 'room' },
      { name: 'place', referencedColumnName: 'place' },
    ])
    shelf;
  }
  return { Shelf, Box };
}

describe.each(ENGINES)('on $name', (engine) => {
  const { Shelf, Box } = defineEntities(engine.family);
  let created, dataSource, gate, condition;

  beforeAll(async () => {
    created = await engine.create();
    dataSource = await new DataSource({
      ...driverOptions(engine.family, created.server),
      entities: [Shelf, Box],
      synchronize: true,
    } as never).initialize();
    await dataSource.manager.insert(Shelf, [
      { room: 1, place: 1, isOpen: true },
      { room: 1, place: 2, isOpen: false },
      { room: 2, place: 1, isOpen: false },
      { room: 2, place: 2, isOpen: true },
    ]);
    await dataSource.manager.insert(Box, [
      {
        id: 1,
        count: 1,
        weight: 0.5,
        day: '2024-01-01',
        packedAt: NOON,
        serial: SERIAL,
        size: { width: 1 },
        room: 1,
        place: 1,
      },
      { id: 2, count: 2, weight: 1.5, day: '2024-01-02', size: { width: 2 }, room: 1, place: 2 },
      { id: 3, count: -32768, room: 2, place: 1 },
      { id: 4, room: 2 },
    ]);
    const policies = [Shelf, Box].map((model) => [
      model,
      conditionalPolicy(`${model.name}Policy`, { view: () => condition }),
    ]);
    const module = await startModule({
      authz: { adapters: [typeormAdapter({ dataSource })], policies },
    });
    gate = module.get(Gate).forUser({ id: 1 });
  });
  afterAll(async () => {
    await dataSource?.destroy();
    await created?.remove();
  });

  /** What the list holds, once whole records and bare keys have been seen to agree with it. */
  async function allowed(model, given) {
    condition = given;
    const { manager } = dataSource;
    const select = model === Box ? { id: true } : { room: true, place: true };
    const names = (records) =>
      records.map(({ id, room, place }) => id ?? `${room}.${place}`).sort();
    const listed = names(await manager.findBy(model, await gate.where('view', model)));
    for (const options of [{}, { select }])
      expect(names(await gate.filter('view', await manager.find(model, options)))).toEqual(listed);
    return listed;
  }

  it.each([
    ['lt a fraction', { count: Where.lt(1.5) }, [1, 3]],
    ['lte a fraction', { count: Where.lte(1.5) }, [1, 3]],
    ['gt a fraction', { count: Where.gt(1.5) }, [2]],
    ['gte a fraction', { count: Where.gte(1.5) }, [2]],
    ['lt more than a column holds', { count: Where.lt(2n ** 70n) }, [1, 2, 3]],
    ['gte more than a column holds', { count: Where.gte(2n ** 70n) }, []],
    ['gt less than a column holds', { count: Where.gt(-(2n ** 70n)) }, [1, 2, 3]],
    ['lte less than a column holds', { count: Where.lte(-(2n ** 70n)) }, []],
    ['the least that a column holds', { count: -32768 }, [3]],
    ['a fraction in a column of fractions', { weight: Where.lt(1.25) }, [1]],
    ['a day as text', { day: '2024-01-02' }, [2]],
    ['a day as a Date', { day: Where.lt(new Date('2024-01-02')) }, [1]],
    ['an embedded field', { size: { width: 2 } }, [2]],
    ['a composite foreign key', { shelf: { isOpen: true } }, [1]],
    ['a composite foreign key, negated', Where.not({ shelf: { isOpen: false } }), [1, 4]],
  ])('compares %s', async (_, given, expected) => {
    expect(await allowed(Box, given)).toEqual(expected);
  });

  it('judges records that have a composite key', async () => {
    expect(await allowed(Shelf, { boxes: Where.some({ count: 2 }) })).toEqual(['1.2']);
    expect(await allowed(Shelf, { isOpen: true })).toEqual(['1.1', '2.2']);
  });

  if (engine.family !== 'sqlite') {
    it('compares a time by the millisecond, though the database keeps more', async () => {
      const column = dataSource.driver.escape('packedAt');
      await dataSource.query(
        `UPDATE box SET ${column} = '2024-01-15 12:00:00.000400' WHERE id = 1`,
      );
      const { packedAt } = await dataSource.manager.findOneBy(Box, { id: 1 });
      expect(await allowed(Box, { packedAt })).toEqual([1]);
      expect(await allowed(Box, { packedAt: Where.lte(packedAt) })).toEqual([1]);
      expect(await allowed(Box, { packedAt: Where.gt(packedAt) })).toEqual([]);
    });
  }

  if (engine.family === 'postgresql') {
    it('takes a UUID in either letter case', async () => {
      expect(await allowed(Box, Where.not({ serial: SERIAL.toUpperCase() }))).toEqual([2, 3, 4]);
    });
  }

  it.each([
    { count: '1' },
    { count: 1.5 },
    { weight: Where.lt(Infinity) },
    { weight: '1' },
    { day: '2024-02-30' },
    { day: 20240101 },
    { day: new Date('2024-01-01T12:00:00Z') },
    { packedAt: '2024-01-15' },
    { packedAt: new Date(NaN) },
    { packedAt: Where.gt(new Date('0999-06-01')) },
    { packedAt: Where.lt(new Date('9999-06-01')) },
    { state: 'NEW' },
    { label: 1 },
    { shelf: { isOpen: 1 } },
  ])('refuses %p, whose operand does not fit', async (given) => {
    // Negated, since a part that matched nothing would then allow every row.
    condition = Where.not(given);
    expect(await configError(gate.where('view', Box))).toContain('does not fit');
  });
});
