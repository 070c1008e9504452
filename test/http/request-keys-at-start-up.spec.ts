import { Body, Controller, Delete, Get, Patch, Post, Query } from '@nestjs/common';
import { DocumentBuilder, SwaggerModule, ApiHeader } from '@nestjs/swagger';
import {
  AuthorizeResource,
  Bind,
  Can,
  ChecksInHandler,
  Conditional,
  defineModel,
  listRoutes,
  Policy,
  SkipAuthz,
} from 'nestjs-authz';
import { routesAsTable } from '../../lib/cli/route-output.js';
import { startApp, startUpError } from '../support/applications.js';
import { controllerWith, projectFixtures } from '../support/projects.js';

const { Org, Project, authz } = projectFixtures();

class Shelf {
  static resolveRouteBinding = () => new Shelf();
  resolveChildRouteBinding() {}
}

const route = (path, binds, decorators = []) => controllerWith([Post(path), ...decorators], binds);
const unscoped = { scoped: false };

describe('a binding outside the path stops the start', () => {
  // prettier-ignore
  it.each([
    ['with two places', '', [Bind(Project, { body: 'a', query: 'a' })], [], "both 'body' and 'query'"],
    ['with a broken path', '', [Bind(Project, { body: 'a..b' })], [], 'Give it a dotted path'],
    ['with a broken header', '', [Bind(Project, { header: 'x y' })], [], "Give it a header's name"],
    ['with max and no list', '', [Bind(Project, { body: 'a', max: 2 })], [], "'max' is for a list"],
    ['with an endless max', '', [Bind([Project], { body: 'a', max: Infinity })], [], 'a whole number above 0'],
    ['with a list in the path', ':ids', [Bind([Project], 'ids')], [], 'holds no list of keys'],
    ['with a list of two models', '', [Bind([Project, Org] as never, { body: 'a' })], [], '@Bind got no class'],
    ['with one key twice', '', [Bind(Project, { body: 'a' }), Bind(Org, { body: 'a' })], [], "Two bindings have { body: 'a' }"],
    ['unordered beside the path', ':org', [Bind(Org, unscoped), Bind(Project, { body: 'a' })], [], 'Project is one of several bindings'],
    ['unordered beside another', '', [Bind(Org, { query: 'o' }), Bind(Project, { body: 'a' })], [], 'Project is one of several bindings'],
    ['under a list', '', [Bind([Org], { body: 'o' }), Bind(Project, { body: 'a', parent: 'o' })], [], "The parent 'o' of Project is a list"],
    ['with a name that fits two', ':project', [Bind(Project), Bind(Project, { body: 'a', ...unscoped })], [Can('view', 'project')], "'project' could mean several"],
    ['with one `as` twice', '', [Bind(Org, { body: 'o', as: 'x' }), Bind(Project, { body: 'a', as: 'x', ...unscoped })], [], "'x' could mean several"],
    ['with the name of a parameter', ':x', [Bind(Project, { body: 'a', as: 'x' })], [], 'a record or the parameter in the path'],
    ['by the name that `as` replaced', '', [Bind(Project, { body: 'a', as: 'x' })], [Can('view', 'a')], "Unknown parameter 'a'"],
    ['with its key in the path too', ':id', [Bind(Project, { body: 'id', ...unscoped })], [], "':id' in the path may name another"],
    ['with its model in the path too', ':project', [Bind(Project, { body: 'id' })], [], "':project' in the path may name another"],
    ['under a forgotten parameter', ':shelf', [Bind(Project, { body: 'id' })], [], "Nothing binds ':shelf'"],
    ['as a forgotten tenant', ':project', [Bind(Project), Bind(Shelf, { header: 'x-shelf', ...unscoped })], [], "Say { parent: 'x-shelf' }"],
  ])('%s', async (_, path, binds, decorators, fault) => {
    const controllers = [route(path, binds, decorators), route('shelves/:shelf', [Bind(Shelf)])];
    expect(await startUpError({ authz, controllers })).toContain(fault);
  });

  it('under strict, if its check is the only one and may be skipped', async () => {
    const setup = (...decorators) => ({
      authz: { ...authz, strict: true, gates: { enter: () => true } },
      controllers: [
        route(
          '',
          [Bind(Project, { body: 'id', optional: true })],
          [Can('view', 'id'), ...decorators],
        ),
      ],
    });
    expect(await startUpError(setup())).toContain('Its only checks are on optional records');
    for (const other of [Can('enter'), SkipAuthz(), ChecksInHandler()])
      await startApp(setup(other));
  });
});

it('reports a parameter that many handlers leave unbound as one problem', async () => {
  const controllers = [route('shelves/:shelf', [Bind(Shelf)])];
  for (let each = 0; each < 20; each++) {
    const controller = route(`:shelf/${each}/:project`, [Bind(Project)]);
    controllers.push(Object.defineProperty(controller, 'name', { value: `C${each}` }));
  }
  const report = await startUpError({ authz, controllers });
  expect(report).toContain('found 1 problem:\n  - C0.handle, C1.handle, C2.handle and 17 more:');
  expect(report).toContain("on all 20 handlers at once, use the 'bindings' option");
});

describe('@AuthorizeResource', () => {
  class Task {
    constructor(readonly id) {}
    static resolveRouteBinding = (id) => new Task(id);
  }
  const policyTaking = (type) => {
    @Policy(Task)
    class TaskPolicy {
      viewAny(_user, project) {
        return project.id === '1';
      }
      create(_user, project) {
        return project.id === '3';
      }
      update(_user, task) {
        return task.id === 'mine';
      }
      delete(_user, task) {
        return task.id === 'mine';
      }
    }
    Reflect.defineMetadata('design:paramtypes', [Object, type], TaskPolicy.prototype, 'create');
    return TaskPolicy;
  };
  const nested = (type) => {
    @Controller('orgs/:org/projects/:project/tasks')
    @AuthorizeResource(Task)
    class Tasks {
      @Get() findAll(@Bind(Project, unscoped) _project, @Bind(Org) _org) {}
      @Post() create(@Bind(Project, unscoped) _project) {}
    }
    return { authz: { policies: [policyTaking(type)] }, controllers: [Tasks] };
  };

  it.each([Project, Object])('gives create and viewAny the nearest record, as %p', async (type) => {
    const { get, post } = await startApp(nested(type));
    await get('/orgs/a/projects/1/tasks', 'ann').expect(200);
    await get('/orgs/a/projects/3/tasks', 'ann').expect(403);
    await post('/orgs/a/projects/3/tasks', 'ann').expect(201);
    await post('/orgs/a/projects/1/tasks', 'ann').expect(403);
  });

  it('stops the start if the rule declares another class there', async () => {
    expect(await startUpError(nested(Org))).toContain(
      'TaskPolicy.create declares Org after the user, but the nearest binding in the path is of Project',
    );
  });

  it('checks the key in the body where the path has none', async () => {
    @Controller('tasks')
    @AuthorizeResource(Task)
    class Tasks {
      @Delete() remove(@Bind([Task], { body: 'ids' }) _tasks) {}
      @Patch(':id') update(@Bind(Task, { body: 'after', ...unscoped }) _after) {}
    }
    @Controller('rpc')
    @AuthorizeResource(Task, { body: 'taskId' })
    class Commands {
      @Post('remove') remove(@Body('taskId') _id) {}
      @Post('update') update(@Bind(Task) task) {
        return task;
      }
    }
    const api = await startApp({
      authz: { policies: [policyTaking(Object)] },
      controllers: [Tasks, Commands],
    });
    await api
      .delete('/tasks', 'ann')
      .send({ ids: ['mine'] })
      .expect(200);
    await api
      .delete('/tasks', 'ann')
      .send({ ids: ['mine', 'other'] })
      .expect(403);
    await api.patch('/tasks/mine', 'ann').send({ after: 'other' }).expect(200);
    await api.patch('/tasks/other', 'ann').send({ after: 'mine' }).expect(403);
    await api.post('/rpc/remove', 'ann').send({ taskId: 'other' }).expect(403);
    await api.post('/rpc/update', 'ann').send({ taskId: 'mine' }).expect(201, { id: 'mine' });
  });
});

describe('what is said about such a route', () => {
  const Note = defineModel('Note');
  @Policy(Note)
  class NotePolicy {
    @Conditional() view() {
      return true;
    }
  }

  async function start() {
    @Controller()
    class Projects {
      @Post('move')
      @Can('view', 'ids')
      @Can('view', 'note')
      move(
        @Bind(Org, { header: 'X-Org', as: 'tenant' }) _org,
        @Bind([Project], { query: 'ids', max: 5, parent: 'tenant', belongsTo: 'orgId' }) _projects,
        @Bind(Note, { body: 'note', ...unscoped }) _note,
      ) {}

      @Get('peek')
      @Can('view', 'id')
      @ApiHeader({ name: 'x-org', description: 'Mine' })
      peek(
        @Bind(Project, { query: 'id', optional: true }) _project,
        @Bind(Org, { header: 'X-Org', ...unscoped }) _org,
        @Query('id') _id: string,
      ) {}
    }
    const policies = [...authz.policies, NotePolicy];
    const bindings = { note: () => ({}) };
    return (await startApp({ authz: { policies, bindings }, controllers: [Projects] })).app;
  }

  it('shows in OpenAPI the keys of the query string and headers, and the statuses', async () => {
    const { paths } = SwaggerModule.createDocument(await start(), new DocumentBuilder().build());
    const [move, peek] = [paths['/move'].post, paths['/peek'].get];
    const text = { type: 'string' };
    const list = { type: 'array', items: text, minItems: 1, maxItems: 5 };
    expect(move.parameters).toEqual([
      { name: 'X-Org', in: 'header', required: true, schema: text },
      { name: 'ids', in: 'query', required: true, schema: list },
    ]);
    expect(Object.keys(move.responses).join(' ')).toBe('201 400 401 403 404 415');
    expect(peek.parameters).toEqual([
      { name: 'id', in: 'query', required: false, schema: text },
      expect.objectContaining({ name: 'x-org', description: 'Mine' }),
    ]);
    expect(Object.keys(peek.responses).join(' ')).toBe('200 400 401 403 404');
  });

  it('shows in the route table where each key comes from', async () => {
    const lines = routesAsTable(listRoutes(await start())).split('\n');
    expect(lines.slice(1, 3).map((line) => line.split(/ {2,}/).slice(3))).toEqual([
      [
        'header.X-Org: Org.id as tenant, query.ids: [Project.id] in tenant, body.note: Note.id',
        'view(ids), view(note) [conditional]',
      ],
      ['query.id?: Project.id, header.X-Org: Org.id', 'UNCHECKED, view(id)?'],
    ]);
  });
});
