import { FastifyAdapter } from '@nestjs/platform-fastify';
import { Test } from '@nestjs/testing';
import { AuthzModule } from 'nestjs-authz';
import request from 'supertest';

export const PLATFORMS = ['express', 'fastify'];

const running = [];

afterEach(async () => {
  for (const app of running.splice(0)) await app.close();
});

/** Signs in whoever the `x-user` header names, as `{ id }`. Lets guests through. */
export class HeaderAuth {
  canActivate(context) {
    const incoming = context.switchToHttp().getRequest();
    const id = incoming.headers['x-user'];
    if (id) incoming.user = { id };
    return true;
  }
}

/** `authz` holds the options of `forRoot`; `null` leaves the module out. */
function compile({ authz = {}, imports = [], override = (builder) => builder, ...metadata }) {
  const own = authz === null ? [] : [AuthzModule.forRoot(authz)];
  return override(
    Test.createTestingModule({ ...metadata, imports: [...own, ...imports] }),
  ).compile();
}

/** Starts an application without HTTP. It is closed after the test. */
export async function startModule(setup = {}) {
  const module = await compile(setup);
  module.useLogger(false);
  await module.init();
  running.push(module);
  return module;
}

/**
 * Starts an application on a loopback port. It is closed after the test, unless `keep` is set.
 * `errors` gathers what Nest logs as an error, such as the cause of a 500.
 */
export async function startApp({
  platform = 'express',
  auth = new HeaderAuth(),
  configure = (_app) => {},
  keep = false,
  ...setup
}) {
  const module = await compile(setup);
  const errors = [];
  const logger = { log() {}, warn() {}, error: (error) => errors.push(error?.message ?? error) };
  const app =
    platform === 'fastify'
      ? module.createNestApplication(
          new FastifyAdapter({ routerOptions: { maxParamLength: 8192 } }),
          { logger },
        )
      : module.createNestApplication({ logger });
  if (auth) app.useGlobalGuards(auth);
  await configure(app);
  await app.listen(0, '127.0.0.1');
  if (!keep) running.push(app);

  const url = await app.getUrl();
  const send = (method) => (path, user) => {
    const call = request(url)[method](path);
    return user ? call.set('x-user', user) : call;
  };
  const [get, post, put, patch, remove] = ['get', 'post', 'put', 'patch', 'delete'].map(send);
  return { app, url, errors, get, post, put, patch, delete: remove };
}

/** The message with which the application refuses to start. */
export async function startUpError(setup) {
  const error = await startApp(setup).then(
    () => new Error('The application started.'),
    (thrown) => thrown,
  );
  if (error.name !== 'AuthzConfigError') throw error;
  return error.message;
}
