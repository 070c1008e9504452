// needs: mongoose
import { randomUUID } from 'node:crypto';
import * as os from 'node:os';
import { Controller, Get, UseGuards } from '@nestjs/common';
import {
  getModelToken,
  InjectModel,
  MongooseModule,
  Prop,
  Schema,
  SchemaFactory,
} from '@nestjs/mongoose';
import mongoose, { Model } from 'mongoose';
import {
  AuthzModule,
  Bind,
  Can,
  Conditional,
  Gate,
  markAs,
  Policy,
  type Where,
} from 'nestjs-authz';
import { mongooseAdapter } from 'nestjs-authz/mongoose';
import { AuthGuard } from '../auth.guard.js';
import type { User } from '../user.js';
import { compile, serve } from './support.js';

@Schema()
class Team {
  @Prop({ type: String }) owner!: string;
  @Prop({ type: mongoose.Schema.Types.UUID }) code!: string;
}

@Schema()
class Task {
  @Prop({ type: String }) title!: string;
  @Prop({ type: Boolean, default: true }) isOpen!: boolean;
  @Prop({ type: Date }) deletedAt?: Date;
  @Prop({ type: mongoose.Schema.Types.ObjectId, ref: 'Team' }) team!: Team;
}

@Policy(Task)
class TaskPolicy {
  @Conditional()
  view(user: User): Where<Task> {
    return { isOpen: true, team: { owner: user.name } };
  }
}

@Controller()
@UseGuards(AuthGuard)
class TasksController {
  constructor(
    private readonly gate: Gate,
    @InjectModel(Task.name) private readonly tasks: Model<Task>,
  ) {}

  @Get('tasks')
  async list() {
    const where = await this.gate.where('view', Task, { deletedAt: null });
    return (await this.tasks.find(where)).map(({ title }) => title);
  }

  @Get('lean')
  async lean() {
    const found = await this.tasks.find({ deletedAt: null }).lean();
    const allowed = await this.gate.filter(
      // The application's Register has only the policy for posts.
      'view' as never,
      found.map((task) => markAs(Task, task)),
    );
    return allowed.map(({ title }) => title);
  }

  @Get('codes/:team')
  byCode(@Bind(Team, { field: 'code' }) team: Team) {
    return team;
  }

  @Get('teams/:team/tasks/:task')
  @Can('view', 'task')
  show(@Bind(Team) _team: Team, @Bind(Task, { relations: ['team'] }) task: Task) {
    return task;
  }
}

const CODE = 'aaaaaaaa-0000-4000-8000-00000000000a';
const hex = (digit: number) => `${digit}`.repeat(24);
const id = (digit: number) => new mongoose.Types.ObjectId(hex(digit));
const feature = (type: typeof Team | typeof Task) => ({
  name: type.name,
  schema: SchemaFactory.createForClass<object>(type),
});

const url = process.env.AUTHZ_TEST_MONGODB_URL!;
// MongoDB's driver 7 would otherwise load `os` with import(), which Jest refuses in CommonJS.
const options = {
  dbName: `authz_${randomUUID()}`,
  ...(mongoose.version.startsWith('9.') && { runtimeAdapters: { os } }),
};
let get: Awaited<ReturnType<typeof serve>>;
let direct: mongoose.Connection;

beforeAll(async () => {
  direct = await mongoose.createConnection(url, options).asPromise();
  await direct.collection('teams').insertMany([
    { _id: id(1), owner: 'ann', code: new mongoose.mongo.UUID(CODE) },
    { _id: id(2), owner: 'bob' },
  ]);
  await direct.collection('tasks').insertMany([
    { _id: id(1), title: 'open by default', team: id(1) },
    { _id: id(2), title: 'deleted', team: id(1), deletedAt: new Date(0) },
    { _id: id(3), title: 'closed', team: id(1), isOpen: false },
    { _id: id(4), title: "bob's", team: id(2) },
  ]);
});

afterAll(async () => {
  await direct.dropDatabase();
  await direct.close();
});

beforeEach(async () => {
  const module = await compile({
    imports: [
      MongooseModule.forRoot(url, options),
      MongooseModule.forFeature([feature(Team), feature(Task)]),
      AuthzModule.forRoot({
        policies: [TaskPolicy],
        adapters: [mongooseAdapter({ softDelete: { Task: 'deletedAt' } })],
      }),
    ],
    controllers: [TasksController],
  });
  // Or the application may close while Mongoose still makes the collections.
  for (const { name } of [Team, Task]) await module.get(getModelToken(name)).init();
  get = await serve(module.createNestApplication());
});

it.each<[string, string, number]>([
  [`/teams/${hex(1)}/tasks/${hex(1)}`, 'ann', 200],
  [`/teams/${hex(1)}/tasks/${hex(1)}`, 'bob', 403],
  [`/teams/${hex(1)}/tasks/${hex(3)}`, 'ann', 403],
  [`/teams/${hex(2)}/tasks/${hex(1)}`, 'ann', 404],
  [`/teams/${hex(1)}/tasks/${hex(2)}`, 'ann', 404],
  [`/teams/${hex(1)}/tasks/nope`, 'ann', 404],
  [`/codes/${CODE.toUpperCase()}`, 'ann', 200],
])("answers %s for '%s' with %i", async (path, user, status) => {
  expect((await get(path, user)).status).toBe(status);
});

it.each(['/tasks', '/lean'])('lists the documents that the rule allows at %s', async (path) => {
  expect((await get(path, 'ann')).body).toEqual(['open by default']);
});
