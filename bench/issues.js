// Issues in projects, on TypeORM, under a policy of conditions.
import { DataSource, EntitySchema } from 'typeorm';
import { AuthzModule, Conditional, Gate, Policy, Where } from '../dist/esm/index.js';
import { typeormAdapter } from '../dist/esm/adapters/typeorm/index.js';
import { createApp, decorate } from './support.js';

export class Issue {}

const id = { type: Number, primary: true };
const toProject = { type: 'many-to-one', target: 'Project', joinColumn: { name: 'projectId' } };
const entities = [
  new EntitySchema({
    name: 'Project',
    columns: { id },
    relations: { members: { type: 'one-to-many', target: 'Member', inverseSide: 'project' } },
  }),
  new EntitySchema({
    name: 'Member',
    columns: { userId: id, projectId: id },
    relations: { project: toProject },
  }),
  new EntitySchema({
    name: 'Issue',
    target: Issue,
    columns: {
      id,
      authorId: { type: Number },
      projectId: { type: Number },
      title: { type: String },
    },
    relations: { project: toProject },
  }),
];

class IssuePolicy {
  view(user) {
    return Where.anyOf(
      { authorId: user.id },
      { project: { members: Where.some({ userId: user.id }) } },
    );
  }
  update(user) {
    return { authorId: user.id };
  }
}
decorate(IssuePolicy, [Policy(Issue)], { view: [[Conditional()]], update: [[Conditional()]] });

/** An application on this database. `queriesOf(action)` counts what the action asks of it. */
export async function openIssues(options) {
  let queries = 0;
  const logger = { logQuery: () => queries++, logQueryError() {}, logSchemaBuild() {}, log() {} };
  const dataSource = await new DataSource({ ...options, entities, logger }).initialize();
  const app = await createApp('fastify', {
    imports: [AuthzModule.forRoot({ adapters: [typeormAdapter()] })],
    providers: [IssuePolicy, { provide: DataSource, useValue: dataSource }],
  });
  await app.init();
  return {
    dataSource,
    gate: app.get(Gate),
    async queriesOf(action) {
      const before = queries;
      await action();
      return queries - before;
    },
    close: () => app.close().then(() => dataSource.destroy()),
  };
}
