import { defineModel } from 'nestjs-authz';
import { prismaAdapter } from 'nestjs-authz/prisma';
import { boardStatements, insertStatement } from '../conditions/boards.js';
import { prismaClient } from './prisma-layer.js';

export const SOFT_DELETE = { Person: 'deletedAt', Board: 'deletedAt' };

/** Prisma cannot get past a loose collation, so the tables have an exact one. */
async function exactTextType(family, client) {
  if (family !== 'mysql') return 'TEXT';
  const [{ version }] = await client.$queryRawUnsafe('SELECT VERSION() AS version');
  const collation = /maria/i.test(version) ? 'utf8mb4_nopad_bin' : 'utf8mb4_0900_bin';
  return `VARCHAR(100) CHARACTER SET utf8mb4 COLLATE ${collation}`;
}

/** As Prisma's driver adapters write a time on SQLite. */
const isoTime = (date) => `'${date.toISOString().replace('Z', '+00:00')}'`;

export const PRISMA_BOARDS = {
  async open(family, server, onQuery) {
    const client = await prismaClient(family, server, { log: [{ emit: 'event', level: 'query' }] });
    client.$on('query', ({ query }) => onQuery(query));
    const time = family === 'sqlite' ? isoTime : undefined;
    const textType = await exactTextType(family, client);
    for (const sql of boardStatements(family, { textType, time })) {
      await client.$executeRawUnsafe(sql);
    }
    return {
      client,
      models: Object.fromEntries(
        ['Person', 'Board', 'Card'].map((name) => [name, defineModel(name)]),
      ),
      providers: [{ provide: 'prisma', useValue: client }],
      adapter: prismaAdapter('prisma', { softDelete: SOFT_DELETE, exactText: true }),
      list: (model, where) => client[model.name.toLowerCase()].findMany({ where }),
      insert: (name, rows) => client.$executeRawUnsafe(insertStatement(family, name, rows, time)),
      writesOwnSubqueries: true,
      maxValues: family === 'sqlite' ? 900 : undefined,
      filter: (_name, fields) => fields,
      close: () => client.$disconnect(),
    };
  },
};
