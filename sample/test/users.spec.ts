import { type Sample, startSample } from './start-sample.js';

let sample: Sample;

beforeEach(async () => {
  sample = await startSample();
});
afterEach(() => sample.app.close());

it.each([
  ['ada', 'ada@example.com'],
  ['admin', 'ada@example.com'],
  ['bob', undefined],
  ['guest', undefined],
] as const)("gives %s the email %s, on Ada's page and in her posts", async (name, email) => {
  const ada = { id: 1, username: 'ada', isAdmin: false, email };

  expect((await sample.as(name).get('/users/ada')).body).toEqual(ada);
  expect((await sample.as(name).get('/users/ada/posts')).body[0].author).toEqual(ada);
  expect((await sample.as(name).get('/tags/review/posts')).body[0].author).toEqual(ada);
});

it('lets a user change her email, and only an administrator promote her', async () => {
  const change = (name: 'ada' | 'bob' | 'admin', changes: object) =>
    sample.as(name).patch('/users/ada').send(changes);

  await change('ada', { email: 'ada@example.org' }).expect(200);
  await change('bob', { email: 'bob@example.org' }).expect(403);
  const refused = await change('ada', { isAdmin: true }).expect(403);
  const promoted = await change('admin', { isAdmin: true }).expect(200);

  expect(refused.body.details).toEqual({ fields: ['isAdmin'] });
  expect(promoted.body).toMatchObject({ email: 'ada@example.org', isAdmin: true });
});
