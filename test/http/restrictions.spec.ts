import { Controller, Get } from '@nestjs/common';
import { Bind, Can, Decision, Policy } from 'nestjs-authz';
import { recordDecisions } from 'nestjs-authz/testing';
import { PLATFORMS, startApp } from '../support/applications.js';
import { keyboardFixtures } from '../support/keyboards.js';

describe.each(PLATFORMS)('restrictions on a route, on %s', (platform) => {
  async function start(restriction) {
    const { Keyboard, KeyboardPolicy, log } = keyboardFixtures();
    class Piano extends Keyboard {}
    @Policy(Piano)
    class PianoPolicy {
      view() {
        return true;
      }
      tune() {
        return true;
      }
    }
    const piano = () => new Piano('1', 'ann');

    @Controller()
    class Keyboards {
      @Get('keyboards/:keyboard')
      @Can('view', 'keyboard')
      show(@Bind(Keyboard) _keyboard) {}

      @Get('pianos/:piano')
      @Can('view', 'piano')
      piano(@Bind(Keyboard, { param: 'piano' }) _piano) {}

      @Get('tune/:piano')
      @Can('tune', 'piano')
      tune(@Bind(Keyboard, { param: 'piano' }) _piano) {}

      @Get('optional')
      @Can('view', 'id')
      optional(@Bind(Keyboard, { query: 'id', optional: true }) _keyboard) {}

      @Get('list')
      @Can('view', 'ids')
      list(@Bind([Keyboard], { query: 'ids' }) _keyboards) {}

      @Get('both')
      @Can('deploy')
      @Can('destroy')
      both() {}

      @Get('computed')
      @Can('view', () => (log.push('computed'), piano()))
      computed() {}

      @Get('deploy')
      @Can('deploy')
      deploy() {}
    }
    const asks = (user, action) => {
      log.push(`${action.ability} ${action.model?.name}?`);
      return restriction(user, action);
    };
    const authz = {
      policies: [KeyboardPolicy, PianoPolicy],
      gates: { deploy: () => true, destroy: () => true },
      bindings: { piano },
      restrictions: [asks],
    };
    return { ...(await startApp({ platform, authz, controllers: [Keyboards] })), log };
  }

  it('are asked once, before the lookup', async () => {
    const { get, log } = await start(async () => true);
    await get('/keyboards/ann-1', 'ann').expect(200);
    await get('/deploy', 'ann').expect(200);
    expect(log).toEqual(['view Keyboard?', 'lookup ann-1', 'view ann-1', 'deploy undefined?']);
  });

  it('refuse alike whether the record exists, with their details', async () => {
    const { get, log } = await start(() => Decision.deny('No scope.', 'SCOPE', { needs: 'read' }));
    const body = { message: 'No scope.', error: 'Forbidden', statusCode: 403 };
    for (const path of [
      '/keyboards/ann-1',
      '/keyboards/none',
      '/computed',
      '/optional',
      '/list?ids=ann-1',
    ]) {
      await get(path, 'ann').expect(403, { ...body, code: 'SCOPE', details: { needs: 'read' } });
    }
    expect(log.filter((entry) => !entry.endsWith('?'))).toEqual([]);
    await get('/keyboards/ann-1').expect(401);
  });

  it.each(['deploy', 'destroy'])(
    'are asked about each of two abilities, and may refuse %s',
    async (refused) => {
      const { get } = await start((_user, { ability }) => ability !== refused);
      await get('/both', 'ann').expect(403);
    },
  );

  it('are asked again if the record has another policy', async () => {
    const { get, log } = await start((_, { model }) => model.name === 'Keyboard');
    await get('/pianos/1', 'ann').expect(403);
    expect(log).toEqual(['view Keyboard?', 'view Piano?']);
    await get('/computed', 'ann').expect(403);
  });

  it('are asked about the subclass, for an ability that only its policy has', async () => {
    const { get, log } = await start((_, { model }) => model.name === 'Piano');
    await get('/tune/1', 'ann').expect(200);
    expect(log).toEqual(['tune Piano?']);
    await get('/computed', 'ann').expect(200);
  });

  it('publish their refusal, with the context of the call', async () => {
    const { get } = await start(() => false);
    const [event, ...more] = await recordDecisions(() => get('/keyboards/ann-1', 'ann'));
    expect(event).toMatchObject({ rule: 'restriction:asks', enforced: true });
    expect([event.model.name, event.subject, more]).toEqual(['Keyboard', event.model, []]);
    expect(event.context.switchToHttp().getRequest().url).toBe('/keyboards/ann-1');
    expect(JSON.stringify(event)).not.toContain('context');
  });
});
