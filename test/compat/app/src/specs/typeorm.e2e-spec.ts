// needs: typeorm
import { Controller, Get, UseGuards } from '@nestjs/common';
import { AuthzModule, Bind, Can, Conditional, Gate, Policy, Where } from 'nestjs-authz';
import { typeormAdapter } from 'nestjs-authz/typeorm';
import {
  Column,
  DataSource,
  DeleteDateColumn,
  Entity,
  type FindOptionsWhere,
  JoinTable,
  ManyToMany,
  ManyToOne,
  PrimaryColumn,
  Raw,
} from 'typeorm';
import { AuthGuard } from '../auth.guard.js';
import type { User } from '../user.js';
import { start } from './support.js';

@Entity()
class Team {
  @PrimaryColumn() id: number;
  @Column() slug: string;
  @Column('int', { nullable: true }) closedAt: number | null;
}

@Entity()
class Label {
  @PrimaryColumn() id: number;
}

@Entity()
class Task {
  @PrimaryColumn() id: number;
  @Column() owner: string;
  @ManyToOne(() => Team) team: Team;
  @ManyToMany(() => Label) @JoinTable() labels: Label[];
  @DeleteDateColumn() deletedAt: Date;
}

@Policy(Task)
class TaskPolicy {
  view(user: User, task: Task) {
    return task.owner === user.name;
  }

  @Conditional()
  update(_user: User): Where<Task> {
    return { team: { slug: 'red' }, labels: Where.some({ id: 1 }) };
  }

  scope(_user: User, filter: object) {
    return filter;
  }
}

@Controller()
@UseGuards(AuthGuard)
class TasksController {
  constructor(
    private readonly gate: Gate,
    private readonly database: DataSource,
  ) {}

  // TypeORM 0.3 would skip the first two of these, and take a task with no team for the third.
  @Get('lists')
  lists() {
    const filters = [{ team: 2 }, { team: null }, { team: { closedAt: null } }];
    return Promise.all(
      filters.map(async (filter) => {
        const where = await this.gate.scope<FindOptionsWhere<Task>>(Task, filter);
        return (await this.database.manager.findBy(Task, where)).map(({ id }) => id);
      }),
    );
  }

  // TypeORM 0.3.17 would let the OR reach past the rule.
  @Get('editable')
  async editable() {
    const owner = Raw((column) => `${column} = 'cy' OR ${column} = 'ann'`);
    const { manager } = this.database;
    // The application's Register has only the policy for posts.
    const update = 'update' as never;
    const listed = await manager.findBy(Task, await this.gate.where(update, Task, { owner }));
    const checked = await this.gate.filter(update, await manager.find(Task));
    return [listed, checked].map((tasks) => tasks.map(({ id }) => id));
  }

  @Get('urgent/:task')
  urgent(@Bind(Task, { relations: ['labels'], where: { labels: { id: 1 } } }) task: Task) {
    return task.labels.map(({ id }) => id).sort();
  }

  @Get('teams/:team/tasks/:task')
  @Can('view', 'task')
  show(@Bind(Team, { field: 'slug' }) _team: Team, @Bind(Task) task: Task) {
    return task;
  }

  @Get('labels/:label/tasks/:task')
  labelled(@Bind(Label) _label: Label, @Bind(Task, { relations: ['team'] }) task: Task) {
    return task;
  }

  @Get('trash/:task')
  trashed(@Bind(Task, { withTrashed: true, where: { deletedAt: null } }) task: Task) {
    return task;
  }

  @Get('mine/:task')
  mine(@Bind(Task, { where: ({ user }) => ({ owner: user?.name }) }) task: Task) {
    return task;
  }
}

let dataSource: DataSource;
let get: Awaited<ReturnType<typeof start>>;

beforeAll(async () => {
  dataSource = new DataSource({ type: 'sqljs', entities: [Team, Label, Task], synchronize: true });
  const { manager } = await dataSource.initialize();
  await manager.save(Label, [{ id: 1 }, { id: 2 }]);
  await manager.save(Team, [
    { id: 1, slug: 'red' },
    { id: 2, slug: 'blue' },
  ]);
  await manager.save(Task, [
    { id: 1, owner: 'ann', team: { id: 1 }, labels: [{ id: 1 }] },
    { id: 2, owner: 'ann', team: { id: 1 }, deletedAt: new Date(0) },
    { id: 3, owner: 'cy', labels: [{ id: 1 }, { id: 2 }] },
  ]);
});

afterAll(() => dataSource.destroy());

beforeEach(async () => {
  get = await start({
    imports: [AuthzModule.forRoot({ policies: [TaskPolicy], adapters: [typeormAdapter()] })],
    controllers: [TasksController],
    providers: [{ provide: DataSource, useValue: dataSource }],
  });
});

it.each<[string, string, number]>([
  ['/teams/red/tasks/1', 'ann', 200],
  ['/teams/red/tasks/1', 'bob', 403],
  ['/teams/blue/tasks/1', 'ann', 404],
  ['/teams/red/tasks/1.0', 'ann', 404],
  ['/teams/red/tasks/2', 'ann', 404],
  ['/labels/2/tasks/1', 'ann', 404],
  ['/trash/1', 'ann', 200],
  ['/trash/2', 'ann', 404],
  ['/mine/1', 'ann', 200],
  ['/mine/1', 'bob', 404],
  // TypeORM 0.3 would drop the undefined condition and find the row.
  ['/mine/1', '', 500],
])("answers %s for '%s' with %i", async (path, user, status) => {
  expect((await get(path, user)).status).toBe(status);
});

it('finds a child through a join table, with its relations', async () => {
  expect((await get('/labels/1/tasks/1')).body).toMatchObject({ id: 1, team: { slug: 'red' } });
});

it('keeps a relation whole under a where on it', async () => {
  expect((await get('/urgent/3')).body).toEqual([1, 2]);
});

it('gives scopes of which TypeORM skips nothing', async () => {
  expect((await get('/lists', 'ann')).body).toEqual([[], [3], [1]]);
});

it('lists the rows that a condition allows, whatever SQL the caller adds', async () => {
  expect((await get('/editable', 'ann')).body).toEqual([[1], [1]]);
});
