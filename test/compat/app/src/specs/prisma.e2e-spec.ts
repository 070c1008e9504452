// needs: @prisma/client
import { Controller, Get, UseGuards } from '@nestjs/common';
import {
  AuthzModule,
  Bind,
  Can,
  Conditional,
  defineModel,
  Gate,
  Policy,
  Where,
} from 'nestjs-authz';
import { prismaAdapter } from 'nestjs-authz/prisma';
import { AuthGuard } from '../auth.guard.js';
import type { User } from '../user.js';
import { PrismaClient, PrismaLibSql } from './prisma-client.js';
import { start } from './support.js';

interface TaskRow {
  id: number;
  owner: string;
  team: { slug: string };
}

const Team = defineModel<{ slug: string }>('Team');
const Task = defineModel<TaskRow>('Task');

@Policy(Task)
class TaskPolicy {
  view(user: User, task: TaskRow) {
    return task.owner === user.name;
  }

  @Conditional()
  publish(user: User): Where<TaskRow> {
    return Where.allOf({ owner: user.name }, Where.not({ team: { slug: 'blue' } }));
  }
}

@Controller()
@UseGuards(AuthGuard)
class TasksController {
  constructor(private readonly gate: Gate) {}

  @Get('reviews')
  async reviews() {
    const where = await this.gate.where('publish', Task, { deletedAt: null });
    return { count: await prisma.task.count({ where }) };
  }

  @Get('reviews/:task')
  @Can('publish', 'task')
  review(@Bind(Task) task: TaskRow) {
    return task;
  }

  @Get('teams/:team/tasks/:task')
  @Can('view', 'task')
  show(
    @Bind(Team, { field: 'slug' }) _team: object,
    @Bind(Task, { relations: ['team'] }) task: TaskRow,
  ) {
    return task;
  }

  @Get('mine/:task')
  mine(@Bind(Task, { where: ({ user }) => ({ owner: user?.name }) }) task: TaskRow) {
    return task;
  }
}

const prisma = new PrismaClient({ adapter: new PrismaLibSql({ url: ':memory:' }) });
let get: Awaited<ReturnType<typeof start>>;

beforeAll(async () => {
  for (const sql of [
    'CREATE TABLE Team (id INTEGER PRIMARY KEY, slug TEXT UNIQUE)',
    'CREATE TABLE Task (id INTEGER PRIMARY KEY, owner TEXT, teamId INTEGER, deletedAt DATETIME)',
    "INSERT INTO Team VALUES (1, 'red'), (2, 'blue')",
    "INSERT INTO Task VALUES (1, 'ann', 1, NULL), (2, 'ann', 1, '2020-01-01T00:00:00.000+00:00')",
  ]) {
    await prisma.$executeRawUnsafe(sql);
  }
});

afterAll(() => prisma.$disconnect());

beforeEach(async () => {
  const adapter = prismaAdapter('prisma', { softDelete: { Task: 'deletedAt' } });
  get = await start({
    imports: [AuthzModule.forRoot({ policies: [TaskPolicy], adapters: [adapter] })],
    controllers: [TasksController],
    providers: [{ provide: 'prisma', useValue: prisma }],
  });
});

it.each<[string, string, number]>([
  ['/teams/red/tasks/1', 'bob', 403],
  ['/teams/blue/tasks/1', 'ann', 404],
  ['/teams/red/tasks/1.0', 'ann', 404],
  ['/teams/red/tasks/2', 'ann', 404],
  ['/reviews/1', 'ann', 200],
  ['/reviews/1', 'bob', 403],
  ['/mine/1', 'ann', 200],
  ['/mine/1', 'bob', 404],
  // Prisma would drop the undefined condition and find the row.
  ['/mine/1', '', 500],
])("answers %s for '%s' with %i", async (path, user, status) => {
  expect((await get(path, user)).status).toBe(status);
});

it('lists the rows that a condition allows', async () => {
  expect((await get('/reviews', 'ann')).body).toEqual({ count: 1 });
  expect((await get('/reviews', 'bob')).body).toEqual({ count: 0 });
});

it('finds a child of its parent, with its relations', async () => {
  const { body } = await get('/teams/red/tasks/1', 'ann');
  expect(body).toMatchObject({ id: 1, team: { slug: 'red' } });
});
