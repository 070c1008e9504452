import { Controller, Get, Logger } from '@nestjs/common';
import { Bind, Conditional, Gate, Policy, Where } from 'nestjs-authz';
import { recordDecisions } from 'nestjs-authz/testing';
import { typeormAdapter } from 'nestjs-authz/typeorm';
import { Column, DeleteDateColumn, Entity, ManyToOne, PrimaryColumn } from 'typeorm';
import { configError, rejection } from '../gate/support.js';
import { startApp } from '../support/applications.js';
import { ENGINES } from './support/engines.js';
import { typeormDatabase } from './support/typeorm-database.js';

@Entity()
class Project {
  @PrimaryColumn('integer') id: number;
  @Column('varchar', { length: 10 }) maintainer: string;
}

@Entity()
class Issue {
  @PrimaryColumn('integer') id: number;
  @Column('integer') projectId: number;
  @ManyToOne(() => Project) project: Project;
  @DeleteDateColumn() deletedAt: Date;
}

describe.each(ENGINES)('roles in a database, on $name', (engine) => {
  const db = typeormDatabase(engine, { entities: [Project, Issue] }, async (manager) => {
    const projects = ['ann', 'bob', 'bob', 'bob'].map((maintainer, id) => ({ id, maintainer }));
    await manager.insert(Project, projects);
    const issues = Array.from({ length: 101 }, (_, id) => ({ id, projectId: id % 4 }));
    await manager.insert(Issue, issues);
    await manager.softDelete(Issue, 100);
  });

  async function start({ connection = undefined, ...options } = {}) {
    const { manager } = db.dataSource;
    const isMaintainer = (user, { projectId: id }) =>
      gate.memo(['role', user.id, id], () =>
        manager.existsBy(Project, { id, maintainer: user.id }),
      );

    @Policy(Issue)
    class IssuePolicy {
      update = isMaintainer;
      close = isMaintainer;
      delete = isMaintainer;

      @Conditional()
      view(user) {
        return user.id !== 'nobody' && { project: { maintainer: user.id } };
      }
    }

    @Controller()
    class Issues {
      @Get('issues')
      async index() {
        const abilities = ['update', 'close', 'delete'];
        const issues = await manager.find(Issue);
        return Promise.all(issues.map((issue) => gate.abilities(issue, abilities)));
      }

      @Get('projects/:project/issues/:issue')
      show(@Bind(Project) _project, @Bind(Issue) _issue) {}

      @Get('first/:issue')
      first(@Bind(Issue, { where: { projectId: 0 } }) _issue) {}

      @Get('shared/:issue')
      shared(@Bind(Issue) issue) {
        return gate.forUser({ id: 'bob' }).allows('view', issue);
      }
    }
    const adapters = [
      typeormAdapter({ dataSource: db.dataSource, ...(connection && { connection }) }),
    ];
    const authz = { policies: [IssuePolicy], adapters, ...options };
    const started = await startApp({ authz, controllers: [Issues] });
    const gate = started.app.get(Gate);
    db.queries.length = 0;
    return { ...started, gate };
  }

  it('100 rows with three abilities each cost one role query for each project', async () => {
    const { body } = await (await start()).get('/issues', 'ann');
    expect(body).toHaveLength(100);
    expect(body.filter((can) => can.update && can.close && can.delete)).toHaveLength(25);
    expect(db.queries).toHaveLength(1 + 4);
  });

  it('a restriction rejects gate.where, where false only matches nothing', async () => {
    const { gate } = await start({ restrictions: [(user) => !user.token] });
    const events = await recordDecisions(async () => {
      const error = await rejection(gate.forUser({ id: 'ann', token: {} }).where('view', Issue));
      expect(error.getStatus()).toBe(403);
      await gate.forUser({ id: 'nobody' }).where('view', Issue);
    });
    expect(events.map(({ enforced }) => enforced)).toEqual([true, false]);
  });

  it('debug tells the causes of a 404 apart', async () => {
    const { get } = await start({ debug: true });
    const causes = [];
    const warn = (text) => causes.push(/404: (.*)/.exec(text)[1]);
    Logger.overrideLogger({ log() {}, error() {}, warn });
    for (const key of ['abc', 999, 1, 100]) await get(`/projects/0/issues/${key}`).expect(404);
    await get('/first/1').expect(404);
    expect(causes).toEqual([
      'a malformed key',
      'no row',
      'the row has another parent',
      'the row is soft-deleted',
      "the row exists, but 'where' leaves it out",
    ]);
  });

  it('explain does not call a Where.can allowed, when it only gave a condition', async () => {
    @Policy(Project)
    class ProjectPolicy {
      @Conditional()
      view(user) {
        return user.id === 'root' || { maintainer: user.id };
      }
    }
    @Policy(Issue)
    class IssuePolicy {
      @Conditional()
      view() {
        return { project: Where.can('view') };
      }
    }
    const { gate } = await start({ policies: [ProjectPolicy, IssuePolicy] });
    const issue = await db.dataSource.manager.findOneBy(Issue, { id: 1 });
    const explain = async (id) => String(await gate.forUser({ id }).explain('view', issue));

    expect((await explain('ann')).split('\n')).toEqual([
      'view on Issue: denied by IssuePolicy.view',
      '└─ IssuePolicy.view: denied  ← decided',
      '   └─ view on Project: depends on the record',
      '      └─ ProjectPolicy.view: gave a condition',
    ]);
    expect(await explain('root')).toContain('view on Project: allowed by ProjectPolicy.view');
  });

  it("forUser keeps the call's own connection", async () => {
    const seen = [];
    const connection = ({ user, request }) => {
      seen.push(`${user.id} ${request.url}`);
      return db.dataSource.manager;
    };
    await (await start({ connection })).get('/shared/1', 'ann').expect('true');
    expect(seen).toEqual(['ann /shared/1', 'ann /shared/1']);
  });

  it('without ambientUser, a check does not fall back to the default connection', async () => {
    const connection = ({ request }) => request && db.dataSource.manager;
    const { get, errors, gate } = await start({ connection, ambientUser: false });
    await get('/shared/1', 'ann').expect(500);
    expect(errors[0]).toContain("'connection' option gave nothing");
    const list = gate.forUser({ id: 'ann' }).where('view', Issue);
    expect(await configError(list)).toContain("'connection' option gave nothing");
    expect(db.queries).toHaveLength(1);
  });
});
