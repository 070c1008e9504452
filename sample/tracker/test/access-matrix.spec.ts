import { readFile } from 'node:fs/promises';
import { Gate } from 'nestjs-authz';
import { accessMatrix } from 'nestjs-authz/testing';
import { EntityManager } from 'typeorm';
import { Issue } from '../src/issues/issue.entity.js';
import { Org } from '../src/projects/org.entity.js';
import { Project } from '../src/projects/project.entity.js';
import { startTracker, type Tracker } from './start-tracker.js';

let tracker: Tracker;

beforeAll(async () => {
  tracker = await startTracker();
});
afterAll(() => tracker.app.close());

it('the README shows who may do what', async () => {
  const db = tracker.app.get(EntityManager);
  const web = await db.findOneByOrFail(Project, { name: 'Web' });

  const matrix = await accessMatrix(tracker.app.get(Gate), {
    users: {
      ada: { id: 1, scopes: ['read', 'write'] },
      'ada-read': { id: 1, scopes: ['read'] },
      bob: { id: 2, scopes: ['read', 'write'] },
      cy: { id: 3, scopes: ['read', 'write'] },
      eve: { id: 4, scopes: ['read', 'write'] },
      guest: null,
    },
    records: {
      Acme: await db.findOneByOrFail(Org, { slug: 'acme' }),
      Web: web,
      'new issue in Web': [Issue, web],
      "Bob's issue": await db.findOneByOrFail(Issue, { id: 1 }),
      "Bob's confidential issue": await db.findOneByOrFail(Issue, { id: 2 }),
    },
    abilities: {
      Acme: ['view'],
      Web: ['view'],
      'new issue in Web': ['create'],
      "Bob's issue": ['view', 'update', 'move', 'delete'],
      "Bob's confidential issue": ['view', 'update'],
    },
  });

  const readme = await readFile(new URL('../README.md', import.meta.url), 'utf8');
  expect(/^\| record .*(\n\|.*)+/m.exec(readme)?.[0]).toBe(matrix);
});
