import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { NotFoundException } from '@nestjs/common';
import { and, eq, isNull, or, relations, sql } from 'drizzle-orm';
import * as mysql from 'drizzle-orm/mysql-core';
import * as pg from 'drizzle-orm/pg-core';
import * as sqlite from 'drizzle-orm/sqlite-core';
import { defineModel } from 'nestjs-authz';
import { drizzleAdapter } from 'nestjs-authz/drizzle';
import { boardStatements, insertStatement } from '../conditions/boards.js';
import { narrowed, poolFor } from './drivers.js';

const sqliteInteger = (type, fromDriver) => sqlite.customType({ dataType: () => type, fromDriver });

/** Each engine's builders under common names. */
export const BUILDERS = {
  sqlite: {
    table: sqlite.sqliteTable,
    primaryKey: sqlite.primaryKey,
    int: sqlite.integer,
    small: sqlite.integer,
    big: sqliteInteger('bigint', BigInt),
    text: sqlite.text,
    char: sqlite.text,
    uuid: sqlite.text,
    decimal: sqlite.numeric,
    flag: () => sqlite.integer({ mode: 'boolean' }),
    time: () => sqlite.integer({ mode: 'timestamp_ms' }),
    oneOf: (_name, values) => sqlite.text({ enum: values }),
  },
  postgresql: {
    table: pg.pgTable,
    primaryKey: pg.primaryKey,
    int: pg.integer,
    small: pg.smallint,
    big: () => pg.bigint({ mode: 'bigint' }),
    text: pg.text,
    char: () => pg.char({ length: 8 }),
    uuid: pg.uuid,
    decimal: pg.numeric,
    flag: pg.boolean,
    time: pg.timestamp,
    oneOf: (name, values) => pg.pgEnum(name, values)(),
  },
  mysql: {
    table: mysql.mysqlTable,
    primaryKey: mysql.primaryKey,
    int: mysql.int,
    small: mysql.smallint,
    big: () => mysql.bigint({ mode: 'bigint' }),
    text: () => mysql.varchar({ length: 100 }),
    char: () => mysql.char({ length: 8 }),
    uuid: () => mysql.char({ length: 36 }),
    decimal: mysql.decimal,
    flag: mysql.boolean,
    time: () => mysql.datetime({ fsp: 6 }),
    oneOf: (_name, values) => mysql.mysqlEnum(values),
  },
};

/** `config` is Drizzle's. A transaction of libsql opens a new connection, so SQLite needs a file. */
export async function openDrizzle(family, server, config, driverOptions = {}) {
  if (family === 'sqlite') {
    const { createClient } = await import('@libsql/client');
    const { drizzle } = await import('drizzle-orm/libsql');
    const folder = mkdtempSync(join(tmpdir(), 'authz-drizzle-'));
    const client = createClient({ url: `file:${join(folder, 'test.db')}`, intMode: 'bigint' });
    await client.execute('PRAGMA synchronous = OFF');
    const transaction = client.transaction.bind(client);
    client.transaction = async () => narrowing(await transaction('write'));
    const db = drizzle(narrowing(client), config);
    const close = () => {
      client.close();
      rmSync(folder, { recursive: true });
    };
    return { db, run: (text) => db.run(sql.raw(text)), close };
  }
  const pool = await poolFor(family, server, driverOptions);
  const { drizzle } = await (family === 'mysql'
    ? import('drizzle-orm/mysql2')
    : import('drizzle-orm/node-postgres'));
  const db = drizzle(pool, { mode: 'default', ...config });
  const close = () => new Promise((resolve) => pool.end(resolve));
  return { db, run: (text) => db.execute(sql.raw(text)), close };
}

function narrowing(client) {
  const execute = client.execute.bind(client);
  client.execute = async (statement) => {
    const result = await execute(statement);
    return { ...result, rows: result.rows.map((row) => Array.from(row, narrowed)) };
  };
  return client;
}

/** Relations from `{ Post: { author: ['User', 'authorId', 'posts'] } }`, with their inverses. */
function withRelations(tables, foreignKeys, oneToOne = []) {
  const all = Object.entries(foreignKeys).flatMap(([from, keys]) =>
    Object.entries(keys).map(([name, [to, fields, inverse, references = 'id']]) => ({
      from,
      name,
      to,
      inverse,
      config: {
        relationName: oneToOne.includes(inverse) ? undefined : `${from}.${name}`,
        fields: [fields].flat().map((field) => tables[from][field]),
        references: [references].flat().map((field) => tables[to][field]),
      },
    })),
  );
  const relationsOf = (table) =>
    relations(tables[table], ({ one, many }) =>
      Object.fromEntries([
        ...all
          .filter(({ from }) => from === table)
          .map(({ name, to, config }) => [name, one(tables[to], config as never)]),
        ...all
          .filter(({ to, inverse }) => to === table && inverse)
          .map(({ from, inverse, config: { relationName } }) => [
            inverse,
            relationName ? many(tables[from], { relationName }) : one(tables[from]),
          ]),
      ]),
    );
  const entries = Object.keys(tables).map((table) => [`${table}Relations`, relationsOf(table)]);
  return { ...tables, ...Object.fromEntries(entries) };
}

function contractSchema(family) {
  const { table, primaryKey, int, small, big, text, char, uuid, flag, time, oneOf } =
    BUILDERS[family];
  const id = () => int().primaryKey();
  const tables = {
    User: table('users', { id: id(), name: text(), deletedAt: time() }),
    Post: table('posts', {
      id: id(),
      slug: text(),
      status: oneOf('status', ['draft', 'live']),
      authorId: int(),
      deletedAt: time(),
    }),
    Comment: table('comments', { id: id(), postId: int(), writerId: int(), reviewerId: int() }),
    Profile: table('profiles', { id: id(), userId: int() }),
    Tag: table('tags', { id: id(), name: text() }),
    Tagging: table('_PostToTag', { postId: int('A'), tagId: int('B') }),
    Category: table('categories', { id: uuid().primaryKey(), parentId: uuid() }),
    Ledger: table('ledgers', { id: big().primaryKey(), name: text() }),
    Entry: table('entries', { id: id(), ledgerId: big() }),
    Shelf: table('shelves', { room: int(), place: int(), code: text() }, ({ room, place }) => [
      primaryKey({ columns: [room, place] }),
    ]),
    Device: table('devices', {
      id: id(),
      token: text(),
      latin: text(),
      padded: char(),
      small: small(),
      serial: uuid(),
      port: small(),
      ownerId: int(),
      room: int(),
      place: int(),
      retired: flag(),
      tagId: int(),
    }),
    // These three are never queried, so they have no tables.
    Org: table('orgs', { id: id(), slug: text().unique() }),
    Project: table('projects', { id: id(), orgId: int() }),
    Issue: table('issues', { id: id(), projectId: int() }),
  };
  const place = ['room', 'place'];
  const foreignKeys = {
    Post: { author: ['User', 'authorId', 'posts'] },
    Comment: {
      post: ['Post', 'postId', 'comments'],
      writer: ['User', 'writerId'],
      reviewer: ['User', 'reviewerId'],
    },
    Profile: { user: ['User', 'userId', 'profile'] },
    Tagging: { post: ['Post', 'postId', 'taggings'], tag: ['Tag', 'tagId'] },
    Category: { parent: ['Category', 'parentId', 'children'] },
    Entry: { ledger: ['Ledger', 'ledgerId'] },
    Device: { shelf: ['Shelf', place, undefined, place] },
    Project: { org: ['Org', 'orgId'] },
    Issue: { project: ['Project', 'projectId'] },
  };
  return withRelations(tables, foreignKeys, ['profile']);
}

function boardSchema(family) {
  const { table, int, big, text, flag, time, decimal, oneOf } = BUILDERS[family];
  const tables = {
    Person: table('people', {
      id: int().primaryKey(),
      name: text(),
      bossId: int(),
      deletedAt: time(),
    }),
    Board: table('boards', {
      id: big().primaryKey(),
      title: text(),
      isOpen: flag(),
      leadId: int(),
      deletedAt: time(),
    }),
    Card: table('cards', {
      id: int().primaryKey(),
      title: text(),
      points: int(),
      serial: big(),
      isSecret: flag(),
      due: time(),
      stage: oneOf('stage', ['todo', 'done']),
      price: decimal(),
      boardId: big(),
      authorId: int(),
      parentId: int(),
    }),
    Watch: table('_Watchers', { cardId: int('A'), personId: int('B') }),
  };
  return withRelations(tables, {
    Person: { boss: ['Person', 'bossId'] },
    Board: { lead: ['Person', 'leadId'] },
    Card: {
      board: ['Board', 'boardId', 'cards'],
      author: ['Person', 'authorId', 'cards'],
      parent: ['Card', 'parentId', 'children'],
    },
    Watch: { card: ['Card', 'cardId', 'watches'], person: ['Person', 'personId', 'watches'] },
  });
}

async function openLayer(family, server, onQuery, schema, options) {
  const config = { schema, casing: 'snake_case', logger: { logQuery: onQuery } };
  const opened = await openDrizzle(family, server, config);
  const names = Object.keys(schema).filter((name) => !name.endsWith('Relations'));
  const where = (name, fields) =>
    and(
      ...Object.entries(fields).map(([field, value]) =>
        value === null ? isNull(schema[name][field]) : eq(schema[name][field], value),
      ),
    );
  return {
    ...opened,
    models: Object.fromEntries(
      names.map((name) => [name, defineModel(name, name === 'Tag' ? { routeKey: 'name' } : {})]),
    ),
    providers: [{ provide: 'db', useFactory: () => opened.db }],
    adapter: drizzleAdapter('db', options),
    where,
    filter: where,
    list: ({ name }, filter) => opened.db.select().from(schema[name]).where(filter),
  };
}

export const DRIZZLE = {
  name: 'Drizzle',
  lacksNestedFilters: true,
  async open(family, server, onQuery) {
    const layer = await openLayer(family, server, onQuery, contractSchema(family), {
      softDelete: { User: 'deletedAt', Post: 'deletedAt' },
      manyToMany: { Post: { tags: 'taggings.tag' } },
    });
    return {
      ...layer,
      either: or,
      transaction: (work) => layer.db.transaction(work),
      // Drizzle has no error of its own for a missing row.
      async findOrThrow(model, fields) {
        const [row] = await layer.list(model, layer.where(model.name, fields));
        if (row) return row;
        throw new NotFoundException();
      },
    };
  },
};

export const DRIZZLE_BOARDS = {
  async open(family, server, onQuery) {
    const layer = await openLayer(family, server, onQuery, boardSchema(family), {
      softDelete: { Person: 'deletedAt', Board: 'deletedAt' },
      manyToMany: { Card: { watchers: 'watches.person' }, Person: { watched: 'watches.card' } },
    });
    const time = family === 'sqlite' ? (date) => `${+date}` : undefined;
    for (const statement of boardStatements(family, { time })) await layer.run(statement);
    return {
      ...layer,
      insert: (name, rows) => layer.run(insertStatement(family, name, rows, time)),
    };
  },
};
