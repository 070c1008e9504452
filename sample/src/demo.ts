import { ADAS_KEYBOARD } from './keyboards/vendor.server.js';
import { serve } from './serve.js';

type Caller = 'ada' | 'bob' | 'admin' | 'guest';
type Step = [caller: Caller, method: string, path: string, expected: number, body?: object];

const UNUSED_UUID = '00000000-0000-4000-8000-000000000000';
const keyboard = `/keyboards/${ADAS_KEYBOARD}`;
const post = '/users/ada/posts/tactile-switches';

const tour: Record<string, Step[]> = {
  "Ada's keyboard, from a third-party service: as owner, stranger and guest": [
    ['ada', 'GET', keyboard, 200],
    ['bob', 'GET', keyboard, 403],
    ['guest', 'GET', keyboard, 401],
  ],
  'An unknown key, and one that is no UUID': [
    ['ada', 'GET', `/keyboards/${UNUSED_UUID}`, 404],
    ['ada', 'GET', '/keyboards/not-a-uuid', 404],
  ],
  'The deploy-app gate': [
    ['admin', 'POST', '/deployments', 202],
    ['ada', 'POST', '/deployments', 403],
  ],
  'A post under its author, then under the wrong user': [
    ['guest', 'GET', post, 200],
    ['guest', 'GET', '/users/bob/posts/tactile-switches', 404],
  ],
  "Someone else's draft answers as a missing post does": [
    ['ada', 'GET', '/users/ada/posts/secret-project', 200],
    ['bob', 'GET', '/users/ada/posts/secret-project', 404],
  ],
  'Only the author edits': [
    ['ada', 'PATCH', post, 200, { title: 'Tactile switches, revisited' }],
    ['bob', 'PATCH', post, 403, { title: 'Mine now' }],
    ['guest', 'PATCH', post, 401, { title: 'Mine now' }],
  ],
  'Only Ada and administrators see her email, and she cannot promote herself': [
    ['ada', 'GET', '/users/ada', 200],
    ['bob', 'GET', '/users/ada', 200],
    ['ada', 'PATCH', '/users/ada', 403, { isAdmin: true }],
  ],
  'Soft delete and restore': [
    ['ada', 'DELETE', post, 204],
    ['ada', 'GET', post, 404],
    ['ada', 'POST', `${post}/restore`, 200],
  ],
  'An enum and a UUID as keys; each model has its own message': [
    ['guest', 'GET', '/tags/review/posts', 200],
    ['guest', 'GET', '/tags/gossip/posts', 404],
    ['guest', 'GET', `/categories/${UNUSED_UUID}`, 404],
  ],
};

const app = await serve(0, { logger: ['fatal', 'error', 'warn'] });
const url = await app.getUrl();

function send(method: string, path: string, body?: object, token?: string): Promise<Response> {
  const headers = new Headers({ 'Content-Type': 'application/json' });
  if (token) headers.set('Authorization', `Bearer ${token}`);
  return fetch(url + path, { method, headers, body: JSON.stringify(body) });
}

async function logIn(username: string): Promise<string> {
  const credentials = { username, password: `${username}-password` };
  const response = await send('POST', '/auth/login', credentials);
  if (!response.ok) throw new Error(`Logging in as ${username} gave ${response.status}.`);
  return ((await response.json()) as { accessToken: string }).accessToken;
}

try {
  const tokens: Partial<Record<Caller, string>> = {
    ada: await logIn('ada'),
    bob: await logIn('bob'),
    admin: await logIn('admin'),
  };
  let surprises = 0;
  for (const [heading, steps] of Object.entries(tour)) {
    console.log(`\n${heading}`);
    for (const [caller, method, path, expected, body] of steps) {
      const response = await send(method, path, body, tokens[caller]);
      console.log(
        `  ${caller.padEnd(5)} ${method} ${path}${body ? ` ${JSON.stringify(body)}` : ''}`,
      );
      console.log(`        -> ${response.status} ${await response.text()}`);
      if (response.status !== expected) {
        console.error(`        EXPECTED ${expected}`);
        surprises += 1;
      }
    }
  }
  console.log(surprises ? `\nUnexpected statuses: ${surprises}` : '\nEvery status is as expected.');
  process.exitCode = surprises ? 1 : 0;
} finally {
  await app.close();
}
