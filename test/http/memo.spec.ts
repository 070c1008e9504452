import { Controller, Get, Sse, UseInterceptors } from '@nestjs/common';
import { Can, Gate } from 'nestjs-authz';
import { concatMap, from, of } from 'rxjs';
import { nextTurn } from '../gate/support.js';
import { PLATFORMS, startApp } from '../support/applications.js';

const ann = { id: 'ann' };

describe.each(PLATFORMS)('gate.memo on %s', (platform) => {
  describe.each([
    ['alone', []],
    ['beside an interceptor', [{ intercept: (_, next) => next.handle() }]],
  ])('%s', (_, interceptors) => {
    async function start(options = {}) {
      let loads = 0;
      const state = { late: undefined, release: undefined };
      const count = () => gate.memo('count', async () => ++loads);
      const twice = async () => [await count(), await count()].join();

      @Controller()
      @UseInterceptors(...interceptors)
      class Counts {
        @Get('guarded')
        @Can('count')
        guarded() {
          return twice();
        }

        @Get('plain')
        plain() {
          state.late = new Promise((resolve) => (state.release = resolve)).then(twice);
          return twice();
        }

        @Sse('events')
        @Can('count')
        events() {
          return of(1, 2).pipe(concatMap(async () => ({ data: await twice() })));
        }

        @Sse('loop')
        @Can('count')
        async loop() {
          async function* ticks() {
            await nextTurn().then(count);
            for (let left = 2; left > 0; left--)
              yield { data: String(await nextTurn().then(count)) };
          }
          return from(ticks());
        }
      }
      const gates = { count: async () => (await count()) > 0 };
      const authz = { gates, user: () => ann, ...options };
      const started = await startApp({ platform, authz, controllers: [Counts] });
      const gate = started.app.get(Gate);
      const events = async (path) => (await started.get(path)).text.match(/(?<=data: ).*/g);
      return { ...started, state, events, count };
    }

    it('is shared by guard and handler, and not with the next request of the same user object', async () => {
      const { get } = await start();
      await get('/guarded').expect('1,1');
      await get('/guarded').expect('2,2');
    });

    it('keeps nothing past the reply', async () => {
      const { get, state } = await start();
      await get('/plain').expect('1,1');
      state.release();
      expect(await state.late).toBe('2,3');
    });

    it('takes each event of a stream for a new call', async () => {
      expect(await (await start()).events('/events')).toEqual(['2,2', '3,3']);
      expect(await (await start()).events('/loop')).toEqual(['3', '4']);
    });

    it('just loads without ambientUser', async () => {
      await (await start({ ambientUser: false })).get('/guarded').expect('2,3');
    });

    it('may be called by the code that finds the user', async () => {
      const { get, count } = await start({ user: () => count().then(() => ann) });
      await get('/plain').expect('2,2');
    });
  });
});
