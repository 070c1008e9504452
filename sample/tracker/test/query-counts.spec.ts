import { jest } from '@jest/globals';
import { DataSource } from 'typeorm';
import { Issue } from '../src/issues/issue.entity.js';
import { startTracker, type Tracker } from './start-tracker.js';

const ISSUES = '/orgs/acme/issues';
const ids = Array.from({ length: 100 }, (_, index) => 100 + index);

let tracker: Tracker;

// Cy maintains projects 2 and 3, which get 50 more issues each.
beforeEach(async () => {
  tracker = await startTracker();
  const issues = ids.map((id) => ({ id, projectId: 2 + (id % 2), authorId: 1, title: 'More' }));
  await tracker.app.get(DataSource).manager.insert(Issue, issues);
});
afterEach(() => tracker.app.close());

/** The table that each SELECT of a request reads, in order. */
async function reads(status: number, ...request: Parameters<Tracker['send']>) {
  const logQuery = jest.spyOn(tracker.app.get(DataSource).logger, 'logQuery');
  await tracker.send(...request).expect(status);
  return logQuery.mock.calls.flatMap(([sql]) => /^SELECT .*? FROM "(\w+)"/.exec(sql)?.[1] ?? []);
}

const [TOKEN, ORG, PROJECT, ISSUE, ROLES] = ['api_token', 'org', 'project', 'issue', 'member'];
// A view rule asks the database about relations, in one query for any number of records.
const [VIEW_ORG, VIEW_ISSUES] = [ORG, PROJECT];

it('an issue takes five queries', async () => {
  expect(await reads(200, 'cy', `GET ${ISSUES}/3`)).toEqual([
    TOKEN,
    ORG,
    ISSUE,
    VIEW_ISSUES,
    ROLES,
  ]);
});

it.each([1, 100])('a page of %d takes seven', async (perPage) => {
  // findAndCount reads the page's ids, its rows and the total.
  const page = [ISSUE, ISSUE, ISSUE];
  expect(await reads(200, 'cy', `GET ${ISSUES}?perPage=${perPage}`)).toEqual([
    TOKEN,
    ORG,
    VIEW_ORG,
    ...page,
    ROLES,
  ]);
});

it.each([1, 100])('deleting %d takes five, and the DELETE', async (count) => {
  const body = { ids: ids.slice(0, count) };
  expect(await reads(204, 'cy', `DELETE ${ISSUES}`, body)).toEqual([
    TOKEN,
    ORG,
    ISSUE,
    VIEW_ISSUES,
    ROLES,
  ]);
});

it('a move reads the roles once for both projects', async () => {
  const tables = await reads(204, 'cy', `PUT ${ISSUES}/3/project`, { projectId: 3 });
  expect(tables).toEqual([TOKEN, ORG, ISSUE, VIEW_ISSUES, ROLES, PROJECT]);
});

it('an update reads the roles once for its rule and both lists of fields', async () => {
  const tables = await reads(200, 'cy', `PATCH ${ISSUES}/3`, { title: 'Search is slower' });
  // save() reads the row again, to see what has changed.
  expect(tables).toEqual([TOKEN, ORG, ISSUE, VIEW_ISSUES, ROLES, ISSUE]);
});

it('a token without the scope is refused before any lookup', async () => {
  expect(await reads(403, 'ada-read', `DELETE ${ISSUES}`, { ids })).toEqual([TOKEN]);
});

it('a guest costs no query', async () => {
  expect(await reads(401, 'guest', `GET ${ISSUES}/1`)).toEqual([]);
});
