import { EventEmitter, once } from 'node:events';
import { Controller, Post, Req, Sse } from '@nestjs/common';
import { Bind, Can, Gate } from 'nestjs-authz';
import { concatMap, defer, interval, Subject, take } from 'rxjs';
import { PLATFORMS, startApp } from '../support/applications.js';
import { keyboardFixtures } from '../support/keyboards.js';

const dataOf = ({ text }) =>
  [...text.matchAll(/^data: (.*)$/gm)].map(([, data]) => JSON.parse(data));

describe.each(PLATFORMS)('server-sent events on %s', (platform) => {
  async function start() {
    const { Keyboard, authz, log } = keyboardFixtures();
    const news = new Subject<void>();
    const streams = new EventEmitter();
    const nextNews = defer(() => {
      streams.emit('open');
      return news.pipe(take(1));
    });
    const askOf = (gate) =>
      concatMap(async () => ({ data: { mayCreate: await gate.allows('create', Keyboard) } }));

    @Controller()
    class EventsController {
      constructor(private readonly gate: Gate) {}

      @Sse('keyboards/:keyboard')
      @Can('view', 'keyboard')
      ticks(@Bind(Keyboard) keyboard) {
        log.push(`stream ${keyboard.id}`);
        return interval(1).pipe(take(2), askOf(this.gate));
      }

      @Sse('news/ambient')
      ambient() {
        return nextNews.pipe(askOf(this.gate));
      }

      @Sse('news/named')
      named(@Req() request) {
        return nextNews.pipe(askOf(this.gate.forUser(request.user)));
      }

      @Post('news')
      publish() {
        news.next();
      }
    }
    const { get, post } = await startApp({ platform, authz, controllers: [EventsController] });
    const bobHearsAnn = async (path) => {
      const published = once(streams, 'open').then(() => post('/news', 'ann'));
      const [reply] = await Promise.all([get(path, 'bob'), published]);
      return dataOf(reply);
    };
    return { get, log, bobHearsAnn };
  }

  it('refuses with a status, before the stream opens', async () => {
    const { get, log } = await start();
    await get('/keyboards/ann-1').expect(401).expect('content-type', /json/);
    await get('/keyboards/ann-1', 'bob').expect(403);
    await get('/keyboards/nope', 'bob').expect(404);
    expect(log).toEqual(['lookup ann-1', 'view ann-1', 'lookup nope']);
  });

  it('checks once, and knows the user in a stream that the handler starts', async () => {
    const { get, log } = await start();
    const replies = await Promise.all(
      ['ann', 'bob'].map((user) => get(`/keyboards/${user}-1`, user)),
    );
    expect(replies.map(dataOf)).toEqual(
      [true, false].map((mayCreate) => [{ mayCreate }, { mayCreate }]),
    );
    expect(log.filter((line) => line === 'view ann-1')).toHaveLength(1);
  });

  it.each(['ambient', 'named'])(
    'answers for the listener of a shared subject, not for its publisher (%s)',
    async (path) => {
      expect(await (await start()).bobHearsAnn(`/news/${path}`)).toEqual([{ mayCreate: false }]);
    },
  );
});
