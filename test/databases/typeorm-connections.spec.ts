import { Controller, Get, Inject, Param } from '@nestjs/common';
import { Bind, Binder, Can, Conditional, Gate, Policy, Where } from 'nestjs-authz';
import { typeormAdapter } from 'nestjs-authz/typeorm';
import {
  Column,
  DataSource,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  PrimaryColumn,
} from 'typeorm';
import { PLATFORMS, startApp } from '../support/applications.js';
import { ENGINES } from './support/engines.js';
import { driverOptions } from './support/typeorm-layer.js';

@Entity()
class Member {
  @PrimaryColumn('varchar') id;
}

@Entity()
class Report {
  @PrimaryColumn('int') id;
  @Column('varchar') title;
  @ManyToOne(() => Member) owner;
  @ManyToMany(() => Member) @JoinTable() readers;
}

@Policy(Report)
class ReportPolicy {
  @Conditional()
  view(user) {
    return { readers: Where.some({ id: user.id }) };
  }
}

@Controller()
class ReportsController {
  constructor(@Inject(Gate) readonly gate) {}

  @Get('reports/:report')
  @Can('view', 'report')
  show(@Bind(Report) report) {
    return report;
  }

  @Get('members/:member/reports/:report')
  owned(@Bind(Member) _member, @Bind(Report, { belongsTo: 'owner' }) report) {
    return report;
  }

  @Get('lists/:tenant')
  async list(@Param('tenant') tenant) {
    return sources[tenant].manager.find(Report, { where: await this.gate.where('view', Report) });
  }
}

const sources: Record<string, DataSource> = {};

async function open(options, reader, entities = [Member, Report]) {
  const dataSource = await new DataSource({ ...options, entities, synchronize: true }).initialize();
  if (!reader) return dataSource;
  const owner = await dataSource.manager.save(Member, { id: reader });
  await dataSource.manager.save(Report, { id: 1, title: `of ${reader}`, owner, readers: [owner] });
  return dataSource;
}

const serve = (connection, setup = {}) =>
  startApp({
    controllers: [ReportsController],
    authz: {
      policies: [ReportPolicy],
      adapters: [typeormAdapter({ dataSource: sources.shared, connection })],
    },
    ...setup,
  });
const byHeader = async ({ request }) => sources[request.headers['x-tenant']];

describe.each(ENGINES.filter(({ name }) => name !== 'PGlite'))(
  'a connection for each call, on $name',
  (engine) => {
    let created;

    // On a server the tenants share a database, so a subquery could read the wrong tenant's tables.
    beforeAll(async () => {
      created = await engine.create();
      const options = { ...driverOptions(engine.family, created.server), poolSize: 2 };
      sources.shared = await open(options, 'eve');
      sources.acme = await open({ ...options, entityPrefix: 'acme_' }, 'ann');
      sources.empty = await open({ ...options, entityPrefix: 'empty_' }, undefined, [Member]);
    });
    afterAll(async () => {
      for (const dataSource of Object.values(sources)) await dataSource.destroy();
      await created.remove();
    });

    it.each(PLATFORMS)(
      "binds, checks and lists in the tenant's tables, on %s",
      async (platform) => {
        const { get } = await serve(byHeader, { platform });
        const acme = (path, user) => get(path, user).set('x-tenant', 'acme');
        await acme('/reports/1', 'ann').expect(200, { id: 1, title: 'of ann' });
        await acme('/reports/1', 'eve').expect(403);
        await acme('/lists/acme', 'ann').expect(200, [{ id: 1, title: 'of ann' }]);
        await acme('/lists/acme', 'eve').expect(200, []);
        await get('/reports/1', 'eve')
          .set('x-tenant', 'shared')
          .expect(200, { id: 1, title: 'of eve' });
      },
    );

    it("holds a binder's record to its parent there", async () => {
      @Binder(Report)
      class ReportBinder {
        resolveRouteBinding() {
          return Object.assign(new Report(), { id: 1 });
        }
      }
      const { get } = await serve(
        ({ user }) => (user.id === 'ann' ? sources.acme : sources.shared).manager,
        { providers: [ReportBinder] },
      );
      await get('/members/ann/reports/1', 'ann').expect(200);
      await get('/members/ann/reports/1', 'eve').expect(404);
    });

    it('sees what a transaction has not committed', async () => {
      const runner = sources.shared.createQueryRunner();
      await runner.startTransaction();
      try {
        await runner.manager.update(Report, 1, { title: 'draft' });
        const { get } = await serve(() => runner.manager);
        await get('/reports/1', 'eve').expect(200, { id: 1, title: 'draft' });
      } finally {
        await runner.rollbackTransaction();
        await runner.release();
      }
    });

    it.each([
      [() => undefined, "'connection' option gave nothing for Report"],
      [() => ({}), "The connection for Report is not TypeORM's"],
      [() => sources.empty, 'The connection for Report lacks that entity'],
    ])('never falls back to the default connection (%#)', async (connection, message) => {
      const { get, errors } = await serve(connection);
      await get('/reports/1', 'eve').expect(500);
      expect(errors).toEqual([expect.stringContaining(message)]);
    });
  },
);

it('refuses a connection option that is no function', () => {
  expect(() => typeormAdapter({ connection: undefined })).toThrow("'connection' is not a function");
});
