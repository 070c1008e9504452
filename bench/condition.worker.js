import assert from 'node:assert/strict';
import { Issue, openIssues } from './issues.js';
import { announce } from './support.js';

const issue = Object.assign(new Issue(), { id: 1, authorId: 1, projectId: 1, title: '' });

async function casl(models) {
  const { AbilityBuilder, createMongoAbility } = await import('@casl/ability');
  const subjects = [...Array.from({ length: models - 1 }, (_, n) => `Other${n}`), Issue.name];
  return (user) => {
    const { can, build } = new AbilityBuilder(createMongoAbility);
    for (const subject of subjects) can('update', subject, { authorId: user.id });
    return build().can('update', issue);
  };
}

const CONTENDERS = {
  async 'a condition'() {
    const { gate } = await openIssues({ type: 'sqljs' });
    return (user) => gate.forUser(user).allows('update', issue);
  },
  'CASL, with rules for 1 model': () => casl(1),
  'CASL, with rules for 10 models': () => casl(10),
};

const allows = await CONTENDERS[process.argv[2]]();
const author = { id: 1 };
assert.deepEqual([await allows(author), await allows({ id: 2 })], [true, false]);

/** Microseconds of CPU for one awaited check. */
async function time(count) {
  const start = process.cpuUsage();
  for (let n = 0; n < count; n++) await allows(author);
  const { user, system } = process.cpuUsage(start);
  return (user + system) / count;
}

await time(300_000);
process.on('message', async (count) => process.send(await time(count)));
announce(true);
