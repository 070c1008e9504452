import { defineModel } from 'nestjs-authz';
import { prismaAdapter } from 'nestjs-authz/prisma';

const NAMES =
  'User Post Comment Profile Category Ledger Entry Shelf Device Org Project Issue'.split(' ');

const DRIVERS = {
  async sqlite() {
    const { PrismaLibSql } = await import('@prisma/adapter-libsql');
    return new PrismaLibSql({ url: ':memory:', intMode: 'bigint' });
  },
  async postgresql(server) {
    const { PrismaPg } = await import('@prisma/adapter-pg');
    return new PrismaPg({ ...server, max: 1 });
  },
  async mysql(server) {
    const { PrismaMariaDb } = await import('@prisma/adapter-mariadb');
    return new PrismaMariaDb({ ...server, connectionLimit: 1, acquireTimeout: 3000 });
  },
};

export async function prismaClient(family, server = undefined, options = {}) {
  const { PrismaClient } = await import(`../prisma/generated/${family}/client/client.js`);
  return new PrismaClient({ adapter: await DRIVERS[family](server), ...options });
}

export const PRISMA = {
  name: 'Prisma',
  async open(family, server, onQuery) {
    const client = await prismaClient(family, server, { log: [{ emit: 'event', level: 'query' }] });
    client.$on('query', ({ query }) => onQuery(query));
    return {
      models: {
        ...Object.fromEntries(NAMES.map((name) => [name, defineModel(name)])),
        Tag: defineModel<{ name: string }>('Tag', { routeKey: 'name' }),
      },
      providers: [{ provide: 'prisma', useValue: client }],
      adapter: prismaAdapter('prisma', { softDelete: { User: 'deletedAt', Post: 'deletedAt' } }),
      run: (sql) => client.$executeRawUnsafe(sql),
      // On SQLite, Prisma sends at most 999 values in a query.
      takesFewValues: family === 'sqlite',
      // After a transaction libSQL connects anew, and a database in memory is then empty.
      transaction: (work) => (family === 'sqlite' ? work(client) : client.$transaction(work)),
      findOrThrow: (model, where) => client[model.name.toLowerCase()].findFirstOrThrow({ where }),
      either: (...filters) => ({ OR: filters }),
      close: () => client.$disconnect(),
    };
  },
};
