import { Controller, Get, Post } from '@nestjs/common';
import { Bind, Can, listRoutes, RouteName } from 'nestjs-authz';
import { startApp } from '../support/applications.js';
import { keyboardFixtures } from '../support/keyboards.js';

const { Keyboard, authz } = keyboardFixtures();

@Controller('teams')
class Keyboards {
  @Get(':team/:keyboard/:side')
  @RouteName('keyboards.show')
  @Can('view', 'keyboard')
  show(
    @Bind(Keyboard, { field: 'serial', belongsTo: 'teamId' }) _keyboard,
    @Bind({ Left: 'l' }, 'side') _side,
  ) {}

  @Post(':zone') @Can('create', Keyboard, 'zone', () => 1) create() {}
  @Get(['a', 'b']) open() {}
}

describe('listRoutes', () => {
  const setup = {
    authz: { ...authz, bindings: { team: (id) => ({ id }) } },
    controllers: [Keyboards],
  };

  it('gives each path with its bindings and checks, and marks those with none', async () => {
    const { app } = await startApp({ ...setup, configure: (app) => app.setGlobalPrefix('api') });
    const open = {
      transport: 'http',
      method: 'GET',
      handler: 'Keyboards.open',
      bindings: [],
      checks: [],
      status: 'unchecked',
    };
    expect(listRoutes(app)).toStrictEqual([
      {
        transport: 'http',
        method: 'GET',
        path: '/api/teams/:team/:keyboard/:side',
        handler: 'Keyboards.show',
        name: 'keyboards.show',
        bindings: [
          { param: 'team', field: 'id' },
          { param: 'keyboard', model: 'Keyboard', field: 'serial', parent: 'team' },
          { param: 'side' },
        ],
        checks: [{ ability: 'view', args: ['keyboard'] }],
        status: 'checked',
      },
      {
        transport: 'http',
        method: 'POST',
        path: '/api/teams/:zone',
        handler: 'Keyboards.create',
        bindings: [],
        checks: [{ ability: 'create', args: ['Keyboard', 'zone', '(function)'] }],
        status: 'checked',
      },
      { ...open, path: '/api/teams/a' },
      { ...open, path: '/api/teams/b' },
    ]);
  });

  it('needs the module, and a started application', async () => {
    const { app } = await startApp({ authz: null });
    expect(() => listRoutes(app)).toThrow('listRoutes() found no AuthzModule.');
    await expect(startApp({ ...setup, configure: listRoutes })).rejects.toThrow(
      'Await app.init() first.',
    );
  });
});
