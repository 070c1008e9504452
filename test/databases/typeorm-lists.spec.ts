import { Gate, Where } from 'nestjs-authz';
import { typeormAdapter } from 'nestjs-authz/typeorm';
import {
  Brackets,
  ChildEntity,
  Column,
  DataSource,
  Entity,
  In,
  ManyToOne,
  PrimaryColumn,
  Raw,
  TableInheritance,
} from 'typeorm';
import { configError } from '../gate/support.js';
import { startModule } from '../support/applications.js';
import { conditionalPolicy } from './conditions/use-boards.js';

@Entity()
@TableInheritance({ column: { type: 'varchar', name: 'kind' } })
class Member {
  @PrimaryColumn() id: number;
}

@ChildEntity()
class Coach extends Member {}

@ChildEntity()
class Player extends Member {}

@Entity()
class Note {
  @PrimaryColumn() id: number;
  @Column() owner: string;
  @ManyToOne(() => Coach) coach;
}

const dataSource = new DataSource({
  type: 'sqljs',
  entities: [Member, Coach, Player, Note],
  synchronize: true,
});

beforeAll(async () => {
  const { manager } = await dataSource.initialize();
  await manager.save(Coach, { id: 1 });
  await manager.save(Player, { id: 2 });
  await manager.query(
    "INSERT INTO note (id, owner, coachId) VALUES (1, 'ann', 1), (2, 'ann', 2), (3, 'bob', 1)",
  );
});
afterAll(() => dataSource.destroy());

async function viewing(condition) {
  const policies = [[Note, conditionalPolicy('NotePolicy', { view: () => condition })]];
  const module = await startModule({
    authz: { adapters: [typeormAdapter({ dataSource })], policies },
  });
  return module.get(Gate).forUser({ id: 1 });
}
const idsOf = (notes) => notes.map(({ id }) => id).sort();
const listed = async (gate, filter = undefined) =>
  idsOf(await dataSource.manager.findBy(Note, await gate.where('view', Note, filter)));

describe("the caller's filter only narrows", () => {
  const either = () => Raw((column) => `${column} = 1 OR ${column} = 3`);
  const anyone = In(['ann', 'bob']);

  it.each([
    ['alternatives', [{ id: 1 }, { owner: 'bob' }], [1]],
    ['no alternatives', [], []],
    ['a value for every column', { id: 3, owner: 'bob' }, []],
    ['an allowed value for every column', { id: 2, owner: 'ann' }, [2]],
    ['an operator on every column', { id: In([2, 3]), owner: anyone }, [2]],
    ['null for the key', { id: null, owner: anyone }, []],
    ['raw SQL with an OR on the key', { id: either(), owner: anyone }, [1]],
    ['raw SQL with an OR on the key alone', { id: either() }, [1]],
    [
      'raw SQL with an OR on another column',
      { owner: Raw((column) => `${column} = 'x' OR ${column} = 'bob'`) },
      [],
    ],
  ])('with %s', async (_, filter, expected) => {
    expect(await listed(await viewing({ owner: 'ann' }), filter)).toEqual(expected);
  });

  it.each([1, In([1]), new Brackets(() => {})])('and is an error as %p', async (filter) => {
    const gate = await viewing({ owner: 'ann' });
    expect(await configError(gate.where('view', Note, filter))).toContain('holds no conditions');
  });
});

it.each([
  [{ coach: true }, [1, 3]],
  [Where.not({ coach: true }), [2]],
])('a relation to a child entity leads to no row of another kind', async (condition, expected) => {
  const gate = await viewing(condition);
  expect(await listed(gate)).toEqual(expected);
  expect(idsOf(await gate.filter('view', await dataSource.manager.find(Note)))).toEqual(expected);
});
