import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { Binder } from 'nestjs-authz';
import { typeormAdapter } from 'nestjs-authz/typeorm';
import {
  Column,
  Entity,
  Index,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToOne,
  PrimaryColumn,
  Unique,
} from 'typeorm';
import { startApp } from '../support/applications.js';
import { ENGINES } from './support/engines.js';
import { MISS, withIds } from './support/routes.js';
import { typeormDatabase } from './support/typeorm-database.js';

const TOKEN = '0b9f3c1e-6a52-4d0e-9c57-2f1a8e4b7d10';

describe.each(ENGINES)('TypeORM keys on $name', (engine) => {
  const isSqlite = engine.family === 'sqlite';

  @Entity()
  class Region {
    @PrimaryColumn('int') country;
    @PrimaryColumn('int') id;
    @Column('varchar') name;
  }

  @Entity()
  class Vault {
    @PrimaryColumn('int') id;
    @Column('varchar', { select: false, unique: true }) secret;
    @ManyToOne(() => Region) region;
  }

  @Entity()
  class Day {
    @PrimaryColumn('date') id;
  }

  @Entity()
  class Shop {
    @PrimaryColumn('int') id;
    @Column('int') regionId;
    @Column('int') regionCountry;
    @Column(isSqlite ? 'character' : 'char', { length: 8 }) code;
    @Column('uuid') token;
    @ManyToOne(() => Region) region;
    @ManyToOne(() => Day) opening;
    @ManyToOne(() => Vault) @JoinColumn({ referencedColumnName: 'secret' }) vault;
    @ManyToMany(() => Vault)
    @JoinTable({ inverseJoinColumn: { name: 'secret', referencedColumnName: 'secret' } })
    spares;
  }

  @Entity()
  @Unique(['row', 'serial'])
  class Till {
    @PrimaryColumn('int') id;
    @Column('int', { unique: true }) serial;
    @Column('int') @Index({ unique: true }) badge;
    @Column('int') @Index() row;
    @Column('int') shopId;
    @Column('int') regionId;
    @OneToOne(() => Shop) @JoinColumn() shop;
  }

  const entities = [Region, Vault, Day, Shop, Till];
  const options = { entities, relationLoadStrategy: 'query' };
  const db = typeormDatabase(engine, options, async (manager) => {
    await manager.insert(Region, [
      { country: 1, id: 7, name: 'north' },
      { country: 2, id: 7, name: 'south' },
    ]);
    await manager.insert(
      Vault,
      [1, 2].map((id) => ({ id, secret: `s${id}` })),
    );
    await manager.insert(Day, [{ id: '2024-02-29' }, { id: '2024-03-01' }]);
    await manager.insert(Shop, {
      id: 1,
      regionId: 7,
      regionCountry: 1,
      code: 'abc',
      token: isSqlite ? 'legacy-1' : TOKEN,
      opening: { id: '2024-02-29' },
      vault: { secret: 's1' },
    });
    await db.dataSource.query("INSERT INTO shop_spares_vault VALUES (1, 's2')");
  });
  const byRegion = {
    '/:region/:shop': {
      region: [Region, { field: 'name' }],
      shop: [Shop, { belongsTo: 'regionId' }],
    },
  };

  it('takes one column of a composite foreign key for all of it', async () => {
    const { id } = await db.serve(byRegion);
    expect([await id('/north/1'), await id('/south/1')]).toEqual([1, MISS]);
  });

  it('does not start if a plain column is to hold a composite key', async () => {
    const bindings = {
      region: [Region, { field: 'name' }],
      till: [Till, { belongsTo: 'regionId' }],
    };
    expect(await db.refusal({ '/:region/:till': bindings })).toContain(
      'Region has a composite key',
    );
  });

  it.each([
    ['vault', [1, MISS]],
    ['spares', [MISS, 1]],
  ])('follows %s to a column that is not selected, which stays hidden', async (belongsTo, ids) => {
    const { id, get } = await db.serve({
      '/:vault': { vault: Vault },
      '/:vault/:shop': { vault: Vault, shop: [Shop, { belongsTo }] },
    });
    expect([await id('/1/1'), await id('/2/1')]).toEqual(ids);
    await get('/1').expect(200, { id: 1 });
  });

  it('loads a list through such a column, whatever the load strategy', async () => {
    const { get } = await db.serve({ '/:shop': { shop: [Shop, { relations: ['spares'] }] } });
    expect((await get('/1').expect(200)).body.spares).toEqual([{ id: 2 }]);
  });

  it('uses that column where a binder gave it', async () => {
    @Binder(Vault)
    class VaultBinder {
      resolveRouteBinding(secret) {
        return Object.assign(new Vault(), { secret });
      }
    }
    const routes = { '/:vault/:shop': { vault: Vault, shop: [Shop, { belongsTo: 'vault' }] } };
    const { id } = withIds(await startApp({ ...db.setup(routes), providers: [VaultBinder] }));
    expect([await id('/s1/1'), await id('/s2/1')]).toEqual([1, MISS]);
  });

  it.each(['code', 'token'])(
    'finds a record by its own %s, and no other spelling',
    async (field) => {
      const { id } = await db.serve({ '/:shop': { shop: [Shop, { field }] } });
      const own = (await db.dataSource.manager.findOneBy(Shop, { id: 1 }))[field];
      const found = [];
      for (const key of [own, own.trim(), `${own} `, `${own.trim()} `, 'ABC', 'LEGACY-1']) {
        found.push(await id(`/${encodeURIComponent(key)}`));
      }
      expect(found).toEqual([1, 1, MISS, MISS, MISS, MISS]);
    },
  );

  it('binds a date, and ties a child to it', async () => {
    const { id } = await db.serve({
      '/:day': { day: Day },
      '/:day/:shop': { day: Day, shop: Shop },
    });
    const found = [await id('/2024-02-29'), await id('/2024-02-29/1'), await id('/2024-03-01/1')];
    expect(found).toEqual(['2024-02-29', 1, MISS]);
  });

  it('asks nothing for a date that does not exist, or is spelled otherwise', async () => {
    const { id } = await db.serve({ '/:day': { day: Day } });
    db.queries.length = 0;
    for (const key of ['2024-02-30', '2024-13-01', '0000-01-01', '2024-3-1', '20240301', 'today']) {
      expect([key, await id(`/${key}`)]).toEqual([key, MISS]);
    }
    expect(db.queries).toEqual([]);
  });

  it('describes dates and UUIDs to OpenAPI', async () => {
    const { app } = await db.serve({
      '/days/:day': { day: Day },
      '/shops/:shop': { shop: [Shop, { field: 'token' }] },
    });
    const { paths } = SwaggerModule.createDocument(app, new DocumentBuilder().build());
    expect(Object.values(paths).map(({ get }) => get.parameters[0])).toMatchObject([
      { schema: { type: 'string', format: 'date' } },
      { schema: { type: 'string', format: 'uuid' } },
    ]);
  });

  it('names the unique fields and the ancestors of an entity', async () => {
    const { app } = await db.serve({});
    const source = typeormAdapter({ dataSource: db.dataSource }).connect(app)(Till);
    expect(source.uniqueFields).toEqual(['serial', 'badge']);
    expect([...source.ancestorNames].sort().join(' ')).toBe(
      'Day Region Shop Vault opening region shop vault',
    );
  });
});
