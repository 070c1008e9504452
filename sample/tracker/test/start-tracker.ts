import { Test } from '@nestjs/testing';
import request from 'supertest';
import { AppModule } from '../src/app.module.js';

export type Tracker = Awaited<ReturnType<typeof startTracker>>;

/** The whole application, with freshly seeded rows. */
export async function startTracker() {
  const module = await Test.createTestingModule({ imports: [AppModule] }).compile();
  const app = module.createNestApplication({ logger: false });
  await app.listen(0, '127.0.0.1');

  /** Sends a request such as `GET /orgs/acme/issues`, with one of the seeded tokens. */
  function send(caller: string, line: string, body?: object) {
    const [method, path] = line.split(' ');
    const call = request(app.getHttpServer())[method.toLowerCase()](path).send(body);
    return caller === 'guest' ? call : call.auth(`${caller}-token`, { type: 'bearer' });
  }

  return { app, send };
}
