import {
  CamelCasePlugin,
  expressionBuilder,
  Kysely,
  MysqlDialect,
  PostgresDialect,
  sql,
  SqliteDialect,
} from 'kysely';
import { defineModel } from 'nestjs-authz';
import { kyselyAdapter } from 'nestjs-authz/kysely';
import { boardStatements, insertStatement } from '../conditions/boards.js';
import { narrowed, poolFor } from './drivers.js';

export async function kyselyDialect(family, server, { roundsIntegers = false } = {}) {
  if (family === 'sqlite') {
    const { default: Database } = await import('libsql');
    const database = new Database(':memory:');
    const prepare = (text) => {
      const statement = database.prepare(text).safeIntegers(!roundsIntegers);
      const exact = (row) =>
        Object.fromEntries(Object.entries(row).map(([name, value]) => [name, narrowed(value)]));
      return {
        reader: /^select/i.test(text),
        run: (values) => statement.run(values),
        all: (values) => statement.all(values).map(exact),
      };
    };
    return new SqliteDialect({ database: { prepare, close: () => database.close() } as never });
  }
  const pool = (await poolFor(family, server, { supportBigNumbers: !roundsIntegers })) as never;
  return family === 'mysql' ? new MysqlDialect({ pool }) : new PostgresDialect({ pool });
}

const STORED_NAMES = {
  Person: 'people',
  Category: 'categories',
  Entry: 'entries',
  Shelf: 'shelves',
  Tagging: '_PostToTag',
  Watch: '_Watchers',
  A: 'A',
  B: 'B',
};

/** The shared suites know their models by singular names. */
class Names extends CamelCasePlugin {
  protected snakeCase(name) {
    return STORED_NAMES[name] ?? super.snakeCase(name) + (/^[A-Z]/.test(name) ? 's' : '');
  }
}

const id = 'integer';

function contractModels(time) {
  const place = ['room', 'place'];
  return {
    User: {
      columns: { id, name: 'text', deletedAt: time },
      softDelete: 'deletedAt',
      relations: {
        posts: { hasMany: 'Post', by: 'authorId' },
        profile: { hasOne: 'Profile', by: 'userId' },
      },
    },
    Post: {
      columns: { id, slug: 'text', status: ['draft', 'live'], authorId: id, deletedAt: time },
      softDelete: 'deletedAt',
      relations: {
        author: { belongsTo: 'User', by: 'authorId' },
        comments: { hasMany: 'Comment', by: 'postId' },
        taggings: { hasMany: 'Tagging', by: 'A' },
        tags: { through: 'taggings.tag' },
      },
    },
    Comment: {
      columns: { id, postId: id, writerId: id, reviewerId: id },
      relations: {
        post: { belongsTo: 'Post', by: 'postId' },
        writer: { belongsTo: 'User', by: 'writerId' },
        reviewer: { belongsTo: 'User', by: 'reviewerId' },
      },
    },
    Profile: {
      columns: { id, userId: id },
      relations: { user: { belongsTo: 'User', by: 'userId' } },
    },
    Tag: { columns: { id, name: 'text' } },
    Tagging: {
      columns: { A: id, B: id },
      primaryKey: ['A', 'B'],
      relations: { tag: { belongsTo: 'Tag', by: 'B' } },
    },
    Category: {
      columns: { id: 'uuid', parentId: 'uuid' },
      relations: {
        parent: { belongsTo: 'Category', by: 'parentId' },
        children: { hasMany: 'Category', by: 'parentId' },
      },
    },
    Ledger: { columns: { id: 'bigint', name: 'text' } },
    Entry: {
      columns: { id, ledgerId: 'bigint' },
      relations: { ledger: { belongsTo: 'Ledger', by: 'ledgerId', references: 'id' } },
    },
    Shelf: { columns: { room: id, place: id, code: 'text' }, primaryKey: place },
    Device: {
      columns: {
        id,
        token: 'text',
        latin: 'text',
        padded: 'char(8)',
        small: 'smallint',
        serial: 'uuid',
        port: 'smallint',
        ownerId: id,
        room: id,
        place: id,
        retired: 'boolean',
        tagId: id,
      },
      relations: { shelf: { belongsTo: 'Shelf', by: place } },
    },
    // These three are never queried, so they have no tables.
    Org: { columns: { id, slug: 'text' }, unique: ['slug'] },
    Project: { columns: { id, orgId: id }, relations: { org: { belongsTo: 'Org', by: 'orgId' } } },
    Issue: {
      columns: { id, projectId: id },
      relations: { project: { belongsTo: 'Project', by: 'projectId' } },
    },
  };
}

function boardModels(time) {
  return {
    Person: {
      columns: { id, name: 'text', bossId: id, deletedAt: time },
      softDelete: 'deletedAt',
      relations: {
        boss: { belongsTo: 'Person', by: 'bossId' },
        cards: { hasMany: 'Card', by: 'authorId' },
        watches: { hasMany: 'Watch', by: 'B' },
        watched: { through: 'watches.card' },
      },
    },
    Board: {
      columns: { id: 'bigint', title: 'text', isOpen: 'boolean', leadId: id, deletedAt: time },
      softDelete: 'deletedAt',
      relations: {
        lead: { belongsTo: 'Person', by: 'leadId' },
        cards: { hasMany: 'Card', by: 'boardId' },
      },
    },
    Card: {
      columns: {
        id,
        title: 'text',
        points: id,
        serial: 'bigint',
        isSecret: 'boolean',
        due: time,
        stage: ['todo', 'done'],
        price: 'other',
        boardId: 'bigint',
        authorId: id,
        parentId: id,
      },
      relations: {
        board: { belongsTo: 'Board', by: 'boardId' },
        author: { belongsTo: 'Person', by: 'authorId' },
        parent: { belongsTo: 'Card', by: 'parentId' },
        children: { hasMany: 'Card', by: 'parentId' },
        watches: { hasMany: 'Watch', by: 'A' },
        watchers: { through: 'watches.person' },
      },
    },
    Watch: {
      columns: { A: id, B: id },
      primaryKey: ['A', 'B'],
      relations: { card: { belongsTo: 'Card', by: 'A' }, person: { belongsTo: 'Person', by: 'B' } },
    },
  };
}

async function openLayer(family, server, onQuery, modelsWith) {
  const db = new Kysely<object>({
    dialect: await kyselyDialect(family, server),
    plugins: [new Names()],
    log: ({ query }) => void onQuery(query.sql),
  });
  const models = modelsWith(family === 'sqlite' ? 'timestamp as text' : 'timestamp');
  const where = (_name, fields) => expressionBuilder().and(fields);
  return {
    db,
    models: Object.fromEntries(
      Object.keys(models).map((name) => [
        name,
        defineModel(name, name === 'Tag' ? { routeKey: 'name' } : {}),
      ]),
    ),
    providers: [{ provide: Kysely, useFactory: () => db }],
    adapter: kyselyAdapter(Kysely, { models }),
    where,
    filter: where,
    run: (text) => sql.raw(text).execute(db),
    close: () => db.destroy().catch(() => {}),
  };
}

export const KYSELY = {
  name: 'Kysely',
  lacksNestedFilters: true,
  async open(family, server, onQuery) {
    const { db, ...layer } = await openLayer(family, server, onQuery, contractModels);
    return {
      ...layer,
      either: (...filters) => expressionBuilder().or(filters),
      transaction: (work) => db.transaction().execute(work),
      findOrThrow: ({ name }, fields) =>
        db.selectFrom(name).selectAll().where(layer.where(name, fields)).executeTakeFirstOrThrow(),
    };
  },
};

export const KYSELY_BOARDS = {
  async open(family, server, onQuery) {
    const { db, ...layer } = await openLayer(family, server, onQuery, boardModels);
    for (const statement of boardStatements(family)) await layer.run(statement);
    return {
      ...layer,
      list: ({ name }, where = sql`1 = 1`) =>
        db
          .selectFrom(name)
          .selectAll()
          .where(where as never)
          .execute(),
      insert: (name, rows) => layer.run(insertStatement(family, name, rows)),
    };
  },
};
