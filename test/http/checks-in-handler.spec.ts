import { Controller, Get } from '@nestjs/common';
import { AuthorizeResource, Can, ChecksInHandler, listRoutes } from 'nestjs-authz';
import { PLATFORMS, startApp, startUpError } from '../support/applications.js';
import { keyboardFixtures } from '../support/keyboards.js';

const authz = { strict: true, gates: { staff: (user) => user.id === 'ann' } };

@Controller()
class Reports {
  @Get('reports')
  @ChecksInHandler()
  index() {}
}

describe('@ChecksInHandler', () => {
  it.each(PLATFORMS)("satisfies strict, and keeps the class's checks, on %s", async (platform) => {
    @Controller('staff')
    @Can('staff')
    class StaffReports extends Reports {}

    const { get, app } = await startApp({ platform, authz, controllers: [Reports, StaffReports] });
    await get('/reports').expect(200);
    await get('/staff/reports', 'bob').expect(403);
    expect(listRoutes(app)).toMatchObject([
      { checks: [], checksInHandler: true, status: 'checked' },
      { checks: [{ ability: 'staff' }], checksInHandler: true, status: 'checked' },
    ]);
  });

  it('speaks for a method that a resource has no ability for', async () => {
    const { Keyboard, KeyboardPolicy } = keyboardFixtures();
    @Controller()
    @AuthorizeResource(Keyboard)
    class Keyboards {
      @Get('export')
      @ChecksInHandler()
      export() {}
    }
    const options = { strict: true, policies: [KeyboardPolicy] };
    await (await startApp({ authz: options, controllers: [Keyboards] })).get('/export').expect(200);
  });

  it('vouches neither for an override nor for a class', async () => {
    @Controller()
    class Overridden extends Reports {
      @Get()
      override index() {}
    }
    expect(await startUpError({ authz, controllers: [Overridden] })).toContain(
      'If it checks through Gate, add @ChecksInHandler().',
    );
    expect(() => (ChecksInHandler() as ClassDecorator)(class Open {})).toThrow(
      'Put it on each one that checks.',
    );
  });
});
