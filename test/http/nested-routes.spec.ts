import { Controller, Get } from '@nestjs/common';
import { Bind, Can } from 'nestjs-authz';
import { PLATFORMS, startApp } from '../support/applications.js';

class Team {
  static resolveRouteBinding = (id) => (id === 'none' ? null : { id });
}

/** The key `red.1` names a project of the team `red`. */
class Project {
  static resolveRouteBinding = (id) => ({ id, teamId: id.split('.')[0] });
}

/** The key `red.1.a` names a task of the project `red.1`. */
class Task {
  static resolveRouteBinding = (id) => ({
    id,
    teamId: id.split('.')[0],
    projectId: id.slice(0, id.lastIndexOf('.')),
  });
}

const Tab = { Open: 'open' };

describe.each(PLATFORMS)('on %s', (platform) => {
  /** One route, whose handler takes the given bindings in that order. */
  function start(path, binds, authz = {}) {
    @Controller()
    class Nested {
      @Get(path) show(...records) {
        return records;
      }
    }
    binds.forEach((bind, index) => bind(Nested.prototype, 'show', index));
    return startApp({ platform, authz, controllers: [Nested] });
  }
  const statuses = (api, ...paths) =>
    Promise.all(paths.map(async (path) => (await api.get(path)).status));

  describe('a child is held to its parent', () => {
    it.each([
      ['a field', 'teamId'],
      ['a function', (project, team) => project.teamId === team.id],
      ['an async function', async (project, team) => project.teamId === team.id],
    ])('by %s', async (_, belongsTo) => {
      const api = await start(':team/:project', [Bind(Team), Bind(Project, { belongsTo })]);
      expect(await statuses(api, '/red/red.1', '/blue/red.1', '/none/none.1')).toEqual([
        200, 404, 404,
      ]);
    });

    it.each([
      ['the parent itself', { id: '7' }, 200],
      ['a number', 7, 200],
      ['a list', [{ id: 6 }, { id: 7 }], 200],
      ['another parent', { id: '8' }, 404],
      ['null', null, 404],
      ['nothing, which is an error', undefined, 500],
      ['a key that is an object, which is an error', { id: {} }, 500],
    ])('by a field that holds %s', async (_, team, status) => {
      const api = await start(':team/:item', [Bind(Team), Bind('item', { belongsTo: 'team' })], {
        bindings: { item: () => ({ team }) },
      });
      await api.get('/7/x').expect(status);
    });

    it.each([
      ['null', null, 404],
      ['undefined', undefined, 500],
    ])('whose key is %s, even if its own field is the same', async (_, id, status) => {
      const bindings = { team: () => ({ id }), item: () => ({ teamId: id }) };
      await (
        await start(':team/:item', [Bind('item', { belongsTo: 'teamId' })], { bindings })
      )
        .get('/7/x')
        .expect(status);
    });

    it('never by a truthy answer that is not true', async () => {
      const api = await start(':team/:project', [
        Bind(Team),
        Bind(Project, { belongsTo: (project) => project.teamId }),
      ]);
      await api.get('/blue/red.1').expect(500);
    });

    it("by the parent's resolveChildRouteBinding, unless belongsTo is given", async () => {
      class Shelf {
        constructor(readonly id) {}
        static resolveRouteBinding = (id) => new Shelf(id);
        resolveChildRouteBinding(model, value, { parent, field }) {
          return value === 'mine' ? [model.name, this.id, parent === this, field] : null;
        }
      }
      const api = await start(':shelf/:project', [Bind(Project), Bind(Shelf)]);
      await api.get('/red/mine').expect(200, [['Project', 'red', true, 'id'], { id: 'red' }]);
      await api.get('/red/red.1').expect(404);

      const direct = await start(':shelf/:project', [
        Bind(Project, { belongsTo: 'teamId' }),
        Bind(Shelf),
      ]);
      expect(await statuses(direct, '/red/red.1', '/red/mine')).toEqual([200, 404]);
    });
  });

  describe('the parent', () => {
    it('is the nearest record before it, whatever lies between and whatever the argument order', async () => {
      const api = await start(':team/:project/:tab/:text/tasks/:task', [
        Bind(Task, { belongsTo: 'projectId' }),
        Bind(Tab, 'tab'),
        Bind(Project, { belongsTo: 'teamId' }),
        Bind(Team),
      ]);
      expect(
        await statuses(
          api,
          '/red/red.1/open/x/tasks/red.1.a',
          '/red/red.1/open/x/tasks/red.2.a',
          '/blue/red.1/open/x/tasks/red.1.a',
        ),
      ).toEqual([200, 404, 404]);
    });

    it('can be another one, by name', async () => {
      const api = await start(':team/:project/:task', [
        Bind(Team),
        Bind(Project, { belongsTo: 'teamId' }),
        Bind(Task, { parent: 'team', belongsTo: 'teamId' }),
      ]);
      expect(await statuses(api, '/red/red.1/red.2.a', '/red/red.1/blue.1.a')).toEqual([200, 404]);
    });

    it('is none with scoped: false', async () => {
      const api = await start(':team/:project', [Bind(Team), Bind(Project, { scoped: false })]);
      expect(await statuses(api, '/blue/red.1', '/none/red.1')).toEqual([200, 404]);
    });

    it('is loaded once, before its child, and a check sees no child of another parent', async () => {
      const log = [];
      const logging =
        (name, model) =>
        (id, { parent }) => {
          log.push(`${name} under ${parent?.id}`);
          return model.resolveRouteBinding(id);
        };
      @Controller()
      class Projects {
        @Get(':team/:project')
        @Can('see', 'project')
        @Can('see', 'team')
        show(@Bind(Project, { belongsTo: 'teamId' }) _project) {}
      }
      const authz = {
        bindings: { team: logging('team', Team), project: logging('project', Project) },
        gates: { see: (_user, { id }) => log.push(`see ${id}`) > 0 },
      };
      const api = await startApp({ platform, authz, controllers: [Projects] });

      await api.get('/red/red.1', 'ann').expect(200);
      expect(log.splice(0)).toEqual([
        'team under undefined',
        'project under red',
        'see red.1',
        'see red',
      ]);
      await api.get('/blue/red.1', 'ann').expect(404);
      expect(log).toEqual(['team under undefined', 'project under blue']);
    });
  });
});
