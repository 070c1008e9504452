import { Controller, Get, Inject, Injectable, Module, Scope } from '@nestjs/common';
import { REQUEST } from '@nestjs/core';
import { AuthzModule, Can } from 'nestjs-authz';
import { startApp, startUpError } from '../support/applications.js';

const options = { gates: { admin: (user) => user.id === 'ann' } };

@Injectable()
class Tenant {
  constructor(@Inject(REQUEST) readonly request) {}
}

@Injectable()
class Settings {
  constructor(@Inject(Tenant) readonly tenant) {}

  createAuthzOptions() {
    return options;
  }
}

@Injectable({ scope: Scope.TRANSIENT })
class Clock {}

@Module({ providers: [Tenant, Settings, Clock], exports: [Tenant, Settings, Clock] })
class SettingsModule {}

function application(asyncOptions) {
  @Controller()
  class AdminController {
    @Get('admin')
    @Can('admin')
    show() {}
  }
  return {
    authz: null,
    imports: [AuthzModule.forRootAsync({ imports: [SettingsModule], ...asyncOptions })],
    controllers: [AdminController],
  };
}

describe('the scope of what forRootAsync injects', () => {
  it.each([
    ['REQUEST', { inject: [REQUEST], useFactory: () => options }],
    ['a service that is scoped from below', { inject: [Settings], useFactory: () => options }],
    ['a scoped options class', { useClass: Settings }],
    ['a scoped existing provider', { useExisting: Settings }],
  ])('stops the start for %s', async (_, asyncOptions) => {
    expect(await startUpError(application(asyncOptions))).toMatch(
      /forRootAsync\(\) injects REQUEST.*Inject only singletons/,
    );
  });

  it('may be transient', async () => {
    const { get } = await startApp(application({ inject: [Clock], useFactory: () => options }));
    await get('/admin').expect(401);
    await get('/admin', 'ann').expect(200);
  });

  it('refuses the calls of an application that ignores the failed start', async () => {
    const { get, errors } = await startApp({
      ...application({ inject: [REQUEST], useFactory: () => options }),
      configure: (app) => (app.get(AuthzModule).onModuleInit = () => {}),
    });
    await get('/admin').expect(500);
    expect(errors).toEqual([
      expect.stringContaining('AdminController.show: Its checks cannot run'),
    ]);
  });
});
