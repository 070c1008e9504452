// needs: sequelize
import { createRequire } from 'node:module';
import { Controller, Get, UseGuards } from '@nestjs/common';
import { InjectModel, SequelizeModule } from '@nestjs/sequelize';
import { AuthzModule, Bind, Can, Conditional, Gate, Policy, type Where } from 'nestjs-authz';
import { sequelizeAdapter } from 'nestjs-authz/sequelize';
import { Op } from 'sequelize';
import { BelongsTo, Column, DataType, ForeignKey, Model, Table } from 'sequelize-typescript';
import { AuthGuard } from '../auth.guard.js';
import type { User } from '../user.js';
import { start } from './support.js';

@Table({ defaultScope: { where: { isOpen: true } } })
class Team extends Model {
  @Column(DataType.STRING) declare owner: string;
  @Column(DataType.BOOLEAN) declare isOpen: boolean;
}

@Table({ paranoid: true, underscored: true })
class Task extends Model {
  @ForeignKey(() => Team) @Column(DataType.INTEGER) declare teamId: number;
  @BelongsTo(() => Team) declare team: Team;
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
    @InjectModel(Task) private readonly tasks: typeof Task,
  ) {}

  @Get('tasks')
  async list() {
    const where = await this.gate.where('view', Task, { id: { [Op.gt]: 0 } });
    return (await this.tasks.findAll({ where })).map(({ id }) => id);
  }

  @Get('teams/:team/tasks/:task')
  @Can('view', 'task')
  show(@Bind(Team) _team: Team, @Bind(Task, { relations: ['team'] }) task: Task) {
    return task;
  }
}

type Done = (this: unknown, error: unknown, rows?: unknown[]) => void;

/** sql.js behind the interface of `sqlite3`, whose binary is a download. */
async function sqliteDriver() {
  const engine = await createRequire(`${process.cwd()}/package.json`)('sql.js')();
  class Database {
    filename = ':memory:';
    database = new engine.Database();
    run = this.all;
    serialize = (work: () => void) => work();
    close = (done?: Done) => done?.(null);

    constructor(_file: string, _mode: number, opened: Done) {
      queueMicrotask(() => opened(null));
    }

    all(sql: string, ...rest: unknown[]) {
      const done = rest.pop() as Done | undefined;
      const statement = this.database.prepare(sql, rest[0]);
      const rows: unknown[] = [];
      while (statement.step()) rows.push(statement.getAsObject());
      done?.call({}, null, rows);
    }
  }
  return { Database };
}

let get: Awaited<ReturnType<typeof start>>;

beforeEach(async () => {
  const dialectModule = await sqliteDriver();
  get = await start({
    imports: [
      SequelizeModule.forRoot({
        dialect: 'sqlite',
        dialectModule,
        autoLoadModels: true,
        logging: false,
      }),
      SequelizeModule.forFeature([Team, Task]),
      AuthzModule.forRoot({ policies: [TaskPolicy], adapters: [sequelizeAdapter()] }),
    ],
    controllers: [TasksController],
  });
  await Team.bulkCreate([
    { id: 1, owner: 'ann', isOpen: true },
    { id: 2, owner: 'ann', isOpen: false },
    { id: 3, owner: 'bob', isOpen: true },
  ]);
  await Task.bulkCreate([
    { id: 1, teamId: 1 },
    { id: 2, teamId: 1, deletedAt: new Date(0) },
    { id: 3, teamId: 2 },
    { id: 4, teamId: 3 },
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
  expect((await get(path, user)).status).toBe(status);
});

it("lists the rows that the rule allows, within the related model's default scope", async () => {
  expect((await get('/tasks', 'ann')).body).toEqual([1]);
});
