import assert from 'node:assert/strict';
import { DataSource, Raw } from 'typeorm';
import { Issue, openIssues } from '../issues.js';
import { interleave, medianOf, ratioCell, startWorker } from '../support.js';

const OURS = 'a condition';
const PEERS = ['CASL, with rules for 1 model', 'CASL, with rules for 10 models'];
// Each is the author of a few issues. The first is in 1 of the 10,000 projects, the other in 1,000.
const USERS = { few: { id: 1 }, many: { id: 2 } };

async function checks() {
  const samples = await interleave([OURS, ...PEERS], {
    generations: 2,
    rounds: 6,
    start: (name) => startWorker('condition.worker.js', name),
    measure: (worker) => worker.ask(100_000),
  });
  const time = (name) => `${medianOf(samples, (all) => all[name]).toFixed(2)} µs`;
  const lead = (name) => medianOf(samples, (all) => all[name] / all[OURS]).toFixed(1);
  return Object.fromEntries([
    [OURS, time(OURS)],
    ...PEERS.map((name) => [name, `${time(name)} (${lead(name)})`]),
  ]);
}

async function queries() {
  const { dataSource, gate, queriesOf, close } = await openIssues({
    type: 'sqljs',
    synchronize: true,
  });
  const ids = Array.from({ length: 1000 }, (_, n) => n + 1);
  await dataSource.query(`INSERT INTO project VALUES ${ids.map((n) => `(${n})`)}`);
  await dataSource.manager.insert('Member', { userId: 1, projectId: 7 });
  await dataSource.manager.insert(
    Issue,
    ids.map((id) => ({ id, authorId: 2, projectId: id, title: '' })),
  );
  const issues = await dataSource.manager.find(Issue);
  const member = gate.forUser({ id: 1 });
  const counts = {
    "a check on the record's own columns": await queriesOf(() =>
      member.allows('update', issues[0]),
    ),
    'a filter of 1,000 records over a relation': await queriesOf(async () =>
      assert.equal((await member.filter('view', issues)).length, 1),
    ),
  };
  await close();
  return counts;
}

const tables = (rows) => `
  DROP TABLE IF EXISTS issue, member, project;
  CREATE UNLOGGED TABLE project AS SELECT id FROM generate_series(1, 10000) id;
  CREATE UNLOGGED TABLE member AS
    SELECT 3 + n % 20000 AS "userId", 1 + n / 5 AS "projectId" FROM generate_series(0, 49999) n
    UNION ALL SELECT 1, 5000 UNION ALL SELECT 2, n * 10 FROM generate_series(1, 1000) n;
  CREATE UNLOGGED TABLE issue AS
    SELECT id, 1 + (id * 31 + 9000) % 20011 AS "authorId", 1 + (id * 37) % 10000 AS "projectId",
      'Issue ' || id AS title
    FROM generate_series(1, ${rows}) id;
  ALTER TABLE project ADD PRIMARY KEY (id);
  ALTER TABLE member ADD PRIMARY KEY ("userId", "projectId");
  ALTER TABLE issue ADD PRIMARY KEY (id);
  CREATE INDEX ON member ("projectId");
  CREATE INDEX ON issue ("authorId");
  CREATE INDEX ON issue ("projectId")`;

const MEMBERSHIPS = {
  // As in a condition, the project has to exist.
  same: 'SELECT p.id FROM project p JOIN member m ON m."projectId" = p.id WHERE m."userId" = :id',
  shortcut: 'SELECT "projectId" FROM member WHERE "userId" = :id',
};

const handWritten = (user, projects) => [
  { authorId: user.id },
  { projectId: Raw((column) => `${column} IN (${projects})`, user) },
];

/** The time of a page under the condition, and over that of each hand-written query. */
async function pageRatio({ dataSource, gate }, user) {
  const page = (where) =>
    dataSource.manager.find(Issue, { where, order: { id: 'DESC' }, take: 20 });
  const contenders = {
    ours: async () => page(await gate.forUser(user).where('view', Issue)),
    same: () => page(handWritten(user, MEMBERSHIPS.same)),
    shortcut: () => page(handWritten(user, MEMBERSHIPS.shortcut)),
  };
  const names = Object.keys(contenders);
  for (const name of names) assert.deepEqual(await contenders[name](), await contenders.ours());
  const samples = [];
  const end = performance.now() + 2000;
  for (let round = 0; round < 1000 && (round < 10 || performance.now() < end); round++) {
    const sample = {};
    for (const name of round % 2 ? names.toReversed() : names) {
      const start = performance.now();
      await contenders[name]();
      sample[name] = performance.now() - start;
    }
    samples.push(sample);
  }
  const time = medianOf(samples, ({ ours }) => ours).toFixed(2);
  const against = (name) => ratioCell(samples, (sample) => sample.ours / sample[name]);
  return `${time} ms; ${against('same')}; ${against('shortcut')}`;
}

async function pages(serverUrl) {
  if (!serverUrl) return { skipped: 'AUTHZ_TEST_POSTGRES_URL is not set' };
  const server = await new DataSource({ type: 'postgres', url: serverUrl }).initialize();
  const url = new URL(serverUrl);
  const database = (url.pathname = `authz_bench_${process.pid}`);
  await server.query(`CREATE DATABASE ${database}`);
  const cells = {};
  let issues;
  try {
    issues = await openIssues({ type: 'postgres', url: url.href, poolSize: 1 });
    for (const rows of [100_000, 1_000_000]) {
      await issues.dataSource.query(tables(rows));
      await issues.dataSource.query('VACUUM ANALYZE project, member, issue');
      for (const [share, user] of Object.entries(USERS)) {
        const row = `${rows.toLocaleString('en')} rows, of which the user sees ${share}`;
        cells[row] = await pageRatio(issues, user);
      }
    }
  } finally {
    await issues?.close();
    await server.query(`DROP DATABASE ${database}`);
    await server.destroy();
  }
  return cells;
}

export default async () => ({
  'One conditional check (times slower than ours)': await checks(),
  'Queries of a condition, on TypeORM': await queries(),
  'A page of 20 on PostgreSQL; against hand-written SQL; against SQL that skips the project table':
    await pages(process.env.AUTHZ_TEST_POSTGRES_URL),
});
