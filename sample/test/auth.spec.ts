import type { INestApplication } from '@nestjs/common';
import { JwtService } from '@nestjs/jwt';
import request from 'supertest';
import { ADAS_KEYBOARD } from '../src/keyboards/vendor.server.js';
import { serve } from '../src/serve.js';

describe('real authentication', () => {
  const keyboard = `/keyboards/${ADAS_KEYBOARD}`;
  const ada = { username: 'ada', password: 'ada-password' };
  let app: INestApplication;

  const http = (target = app) => request(target.getHttpServer());
  const logIn = async (credentials: object, target = app) =>
    (await http(target).post('/auth/login').send(credentials).expect(200)).body.accessToken;
  const fetchKeyboard = (token: string) => http().get(keyboard).auth(token, { type: 'bearer' });

  beforeAll(async () => {
    app = await serve(0, { logger: false });
  });
  afterAll(() => app.close());

  it('takes the user from a bearer token', async () => {
    await fetchKeyboard(await logIn(ada)).expect(200);
    await fetchKeyboard(await logIn({ username: 'bob', password: 'bob-password' })).expect(403);
    await http().get(keyboard).expect(401);
  });

  it.each([
    [{ username: 'ada', password: 'bob-password' }, 401],
    [{ username: 'nobody', password: 'ada-password' }, 401],
    [{ password: 'ada-password' }, 400],
  ])('refuses to log in %j', async (credentials, status) => {
    await http().post('/auth/login').send(credentials).expect(status);
  });

  it('takes a malformed or expired token for a guest', async () => {
    await fetchKeyboard('nonsense').expect(401);
    await fetchKeyboard(app.get(JwtService).sign({ sub: '1' }, { expiresIn: -1 })).expect(401);
  });

  it('signs with another secret at each start', async () => {
    const other = await serve(0, { logger: false });
    try {
      await fetchKeyboard(await logIn(ada, other)).expect(401);
    } finally {
      await other.close();
    }
  });

  it('keeps a browser signed in with a cookie that scripts and other sites cannot use', async () => {
    const { headers } = await http().post('/sign-in').type('form').send(ada).expect(303);
    const [cookie, ...attributes] = headers['set-cookie'][0].split('; ');

    expect(attributes).toEqual(expect.arrayContaining(['HttpOnly', 'SameSite=Strict']));
    await http().get(keyboard).set('Cookie', `theme=dark; ${cookie}`).expect(200);
  });

  it('sets no cookie for a wrong password', async () => {
    const credentials = { ...ada, password: 'wrong' };
    const { headers } = await http().post('/sign-in').type('form').send(credentials).expect(401);

    expect(headers['set-cookie']).toBeUndefined();
  });
});
