// needs: @mikro-orm/core
import {
  Entity,
  EntityManager,
  Filter,
  ManyToOne,
  MikroORM,
  PrimaryKey,
  Property,
} from '@mikro-orm/core';
import { LibSqlDriver } from '@mikro-orm/libsql';
import { MikroOrmModule } from '@mikro-orm/nestjs';
import { Controller, Get, Post, UseGuards } from '@nestjs/common';
import { AuthzModule, Bind, Can, Conditional, Gate, Policy, type Where } from 'nestjs-authz';
import { mikroOrmAdapter } from 'nestjs-authz/mikro-orm';
import { AuthGuard } from '../auth.guard.js';
import type { User } from '../user.js';
import { compile, serve } from './support.js';

@Entity()
@Filter({ name: 'open', cond: { isOpen: true }, default: true })
class Team {
  @PrimaryKey({ type: 'integer' }) id!: number;
  @Property({ type: 'string' }) owner!: string;
  @Property({ type: 'boolean' }) isOpen!: boolean;
}

@Entity()
@Filter({ name: 'live', cond: { isGone: false }, default: true })
class Task {
  @PrimaryKey({ type: 'integer' }) id!: number;
  @Property({ type: 'boolean' }) isGone!: boolean;
  @ManyToOne(() => Team) team!: Team;
}

@Policy(Task)
class TaskPolicy {
  @Conditional()
  view(user: User): Where<Task> {
    return { team: { owner: user.name } };
  }
}

@Controller()
@UseGuards(AuthGuard)
class TasksController {
  constructor(
    private readonly gate: Gate,
    private readonly em: EntityManager,
  ) {}

  @Get('tasks')
  async list() {
    const where = await this.gate.where('view', Task, { id: { $gt: 0 } });
    return (await this.em.find(Task, where)).map(({ id }) => id);
  }

  @Get('teams/:team/tasks/:task')
  @Can('view', 'task')
  show(@Bind(Team) _team: Team, @Bind(Task, { relations: ['team'] }) task: Task) {
    return task;
  }

  @Post('tasks/:task/restore')
  @Can('view', 'task')
  async restore(@Bind(Task, { withTrashed: true }) task: Task) {
    task.isGone = false;
    await this.em.flush();
  }
}

let call: Awaited<ReturnType<typeof serve>>;

beforeEach(async () => {
  const module = await compile({
    imports: [
      MikroOrmModule.forRoot({
        driver: LibSqlDriver,
        dbName: ':memory:',
        entities: [Team, Task],
        logger() {},
      }),
      AuthzModule.forRoot({
        policies: [TaskPolicy],
        adapters: [mikroOrmAdapter({ softDeleteFilter: 'live' })],
      }),
    ],
    controllers: [TasksController],
  });
  call = await serve(module.createNestApplication());
  const orm = module.get(MikroORM);
  await orm.schema.createSchema();
  const em = orm.em.fork();
  await em.insertMany(Team, [
    { id: 1, owner: 'ann', isOpen: true },
    { id: 2, owner: 'ann', isOpen: false },
    { id: 3, owner: 'bob', isOpen: true },
  ]);
  await em.insertMany(Task, [
    { id: 1, team: 1, isGone: false },
    { id: 2, team: 1, isGone: true },
    { id: 3, team: 2, isGone: false },
    { id: 4, team: 3, isGone: false },
  ]);
});

it.each<[string, string, number]>([
  ['/teams/1/tasks/1', 'ann', 200],
  ['/teams/1/tasks/1', 'bob', 403],
  ['/teams/3/tasks/1', 'ann', 404],
  ['/teams/1/tasks/1.0', 'ann', 404],
  ['/teams/1/tasks/2', 'ann', 404],
  ['/teams/2/tasks/3', 'ann', 404],
])("answers %s for '%s' with %i", async (path, user, status) => {
  expect((await call(path, user)).status).toBe(status);
});

it("lists the rows that the rule allows, within the related entity's filter", async () => {
  expect((await call('/tasks', 'ann')).body).toEqual([1]);
});

it("flushes a bound entity with the request's entity manager", async () => {
  expect((await call('/tasks/2/restore', 'ann', {})).status).toBe(201);
  expect((await call('/tasks', 'ann')).body).toEqual([1, 2]);
});
