import { startTracker, type Tracker } from './start-tracker.js';

const ISSUES = '/orgs/acme/issues';
const NOT_FOUND = { message: 'Not Found', statusCode: 404 };

let app: Tracker['app'];
let send: Tracker['send'];

beforeEach(async () => {
  ({ app, send } = await startTracker());
});
afterEach(() => app.close());

async function listed(caller: string, path = ISSUES) {
  const { body } = await send(caller, `GET ${path}`).expect(200);
  return body.items.map(({ id }) => id);
}

describe('reading', () => {
  it.each([
    ['ada', [1, 2, 3]],
    ['bob', [1, 2]],
    ['cy', [1, 3, 4]],
  ])('lists for %s exactly the issues that they can fetch', async (caller, ids) => {
    expect(await listed(caller)).toEqual(ids);
    for (const id of [1, 2, 3, 4, 5])
      await send(caller, `GET ${ISSUES}/${id}`).expect(ids.includes(id) ? 200 : 404);
  });

  it('pages and counts only those', async () => {
    const { body } = await send('cy', `GET ${ISSUES}?page=2&perPage=2`);
    expect(body).toMatchObject({ items: [{ id: 4 }], total: 3 });
  });

  it("lists the caller's projects in the organisation", async () => {
    const { body } = await send('ada', 'GET /orgs/acme/projects');
    expect(body.map(({ name }) => name)).toEqual(['Web', 'API']);
  });

  it("shows the triage note only to the project's maintainers", async () => {
    const { body } = await send('ada', `GET ${ISSUES}`);
    expect(body.items.map(({ triageNote }) => triageNote)).toEqual(['Low priority', '', undefined]);
    expect((await send('bob', `GET ${ISSUES}/1`)).body).not.toHaveProperty('triageNote');
  });
});

describe('writing', () => {
  it('creates an issue by the caller, and ignores fields that are not theirs to set', async () => {
    const issue = { projectId: 1, title: 'Footer overlaps' };
    const extra = { id: 1, authorId: 1, triageNote: 'Urgent' };
    const created = { ...issue, id: 6, authorId: 2, confidential: false };
    await send('bob', `POST ${ISSUES}`, { ...issue, ...extra }).expect(201, created);
    await send('ada', `GET ${ISSUES}/6`).expect({ ...created, triageNote: '' });
  });

  it('lets an author change the title, and nobody else but a maintainer', async () => {
    await send('cy', `PATCH ${ISSUES}/1`, { title: 'Mine' }).expect(403);
    const { body } = await send('bob', `PATCH ${ISSUES}/2`, { title: 'Leak' }).expect(200);
    expect(body).toEqual({ id: 2, projectId: 1, authorId: 2, title: 'Leak', confidential: true });
  });

  it('lets only a maintainer set the triage note', async () => {
    const changes = { triageNote: 'Urgent' };
    const refused = await send('bob', `PATCH ${ISSUES}/1`, changes).expect(403);
    expect(refused.body.details).toEqual({ fields: ['triageNote'] });
    expect((await send('ada', `PATCH ${ISSUES}/1`, changes)).body).toMatchObject(changes);
  });

  it('lets a maintainer move an issue, though not by an update', async () => {
    await send('ada', `PATCH ${ISSUES}/1`, { projectId: 2 }).expect(403);
    await send('cy', `PUT ${ISSUES}/1/project`, { projectId: 2 }).expect(403);
    await send('ada', `PUT ${ISSUES}/1/project`, { projectId: 2 }).expect(204);
    expect(await listed('bob')).toEqual([2]);
  });

  it('deletes all the issues or none', async () => {
    await send('ada', `DELETE ${ISSUES}`, { ids: [1, 3] }).expect(403);
    expect(await listed('ada')).toEqual([1, 2, 3]);
    await send('ada', `DELETE ${ISSUES}`, { ids: [1, 2] }).expect(204);
    expect(await listed('ada')).toEqual([3]);
  });
});

describe('tokens', () => {
  it('a read token sees what its user sees, and changes nothing', async () => {
    expect(await listed('ada-read')).toEqual(await listed('ada'));
    const { body } = await send('ada-read', `PATCH ${ISSUES}/1`, { title: 'New' }).expect(403);
    expect(body).toMatchObject({ code: 'MISSING_SCOPE', details: { scope: 'write' } });
  });

  it.each(['guest', 'unknown'])('%s gets a 401', async (caller) => {
    await send(caller, `GET ${ISSUES}`).expect(401);
  });
});

describe('a 404 looks the same for', () => {
  it.each([
    ['a missing issue', 'ada', `GET ${ISSUES}/99`, undefined],
    ['a missing organisation', 'ada', 'GET /orgs/initech/issues', undefined],
    ["someone else's organisation", 'eve', `GET ${ISSUES}`, undefined],
    ['its projects', 'eve', 'GET /orgs/acme/projects', undefined],
    ['an issue under the wrong organisation', 'ada', 'GET /orgs/globex/issues/1', undefined],
    ['updating a hidden issue', 'cy', `PATCH ${ISSUES}/2`, { title: 'Mine' }],
    ['moving it', 'cy', `PUT ${ISSUES}/2/project`, { projectId: 2 }],
    ['deleting it among others', 'cy', `DELETE ${ISSUES}`, { ids: [1, 2, 3] }],
    ['deleting under the wrong organisation', 'eve', `DELETE ${ISSUES}`, { ids: [5] }],
    ["creating in someone else's project", 'bob', `POST ${ISSUES}`, { projectId: 2, title: 'A' }],
    ['moving into one', 'ada', `PUT ${ISSUES}/1/project`, { projectId: 3 }],
    ['moving into another organisation', 'ada', `PUT ${ISSUES}/1/project`, { projectId: 4 }],
  ])('%s', async (_, caller, line, body) => {
    await send(caller, line, body).expect(404, NOT_FOUND);
  });
});

it.each([
  [`GET ${ISSUES}?perPage=101`, undefined],
  [`POST ${ISSUES}`, { title: 'No project' }],
  [`POST ${ISSUES}`, { projectId: 1, title: '' }],
  [`PATCH ${ISSUES}/1`, { title: null }],
  [`PUT ${ISSUES}/1/project`, { projectId: [2] }],
  [`DELETE ${ISSUES}`, { ids: [] }],
])('%s with %j is a 400', async (line, body) => {
  await send('ada', line, body).expect(400);
});
