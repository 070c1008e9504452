import { AsyncLocalStorage } from 'node:async_hooks';
import { createRequire } from 'node:module';
import {
  ClassSerializerInterceptor,
  Controller,
  Get,
  Scope,
  UseInterceptors,
} from '@nestjs/common';
import { getConnectionToken, SequelizeModule } from '@nestjs/sequelize';
import { Exclude } from 'class-transformer';
import { Bind, Fields, Gate, Redact, RouteBindings, Where } from 'nestjs-authz';
import { sequelizeAdapter } from 'nestjs-authz/sequelize';
import { literal, Sequelize as BaseSequelize } from 'sequelize';
import {
  BelongsTo,
  BelongsToMany,
  Column,
  DataType,
  DefaultScope,
  ForeignKey,
  Model,
  Sequelize,
  Table,
} from 'sequelize-typescript';
import { configError } from '../gate/support.js';
import { startApp, startUpError } from '../support/applications.js';
import { asJson } from '../support/members.js';
import { conditionalPolicy } from './conditions/use-boards.js';
import { controllerFor, FAILURE, MISS, withIds } from './support/routes.js';
import { connectionOptions } from './support/sequelize.js';

/** New classes each time, since a class belongs to one connection. */
function defineModels() {
  @DefaultScope(() => ({ where: { isActive: true } }))
  @Table({ timestamps: false })
  class Author extends Model {
    @Column(DataType.STRING) declare name: string;
    @Column(DataType.STRING) declare password: string;
    @Column({ type: DataType.BOOLEAN, defaultValue: true }) declare isActive: boolean;
  }

  @Table({ timestamps: false })
  class Genre extends Model {
    @Column(DataType.STRING) declare name: string;
  }

  @Table({ timestamps: false })
  class Shelving extends Model {
    @Column(DataType.INTEGER) declare rank: number;
  }

  @Table({ timestamps: false })
  class Book extends Model {
    @Column(DataType.STRING) declare title: string;
    @Column(DataType.STRING) @Exclude() declare draft: string;
    @Column(DataType.VIRTUAL) declare sales: number;
    @ForeignKey(() => Author) @Column(DataType.INTEGER) declare authorId: number;
    @BelongsTo(() => Author) declare author: Author;
    @BelongsToMany(() => Genre, () => Shelving, 'bookId', 'genreId') declare genres: Genre[];

    @Column(DataType.STRING)
    get code() {
      return this.getDataValue('code').toUpperCase();
    }

    @Column(DataType.VIRTUAL)
    get label() {
      return `"${this.getDataValue('title')}"`;
    }

    toJSON() {
      return { ...super.toJSON(), added: 'by toJSON' };
    }
  }
  return { Author, Genre, Shelving, Book };
}

async function fill({ models }, name) {
  await models.Author.create({ id: 1, name, password: 'secret' });
  await models.Genre.create({ id: 1, name: 'maths' });
  await models.Book.create({ id: 1, title: `By ${name}`, draft: 'x', code: 'ab', authorId: 1 });
  await models.Shelving.create({ bookId: 1, genreId: 1, rank: 3 });
}

const optionsFor = async (models, more = {}) => ({
  ...(await connectionOptions('sqlite', undefined)),
  models: Object.values(models),
  ...more,
});

async function open(models, name, more = {}) {
  const sequelize = new Sequelize(await optionsFor(models, more));
  await fill(await sequelize.sync(), name);
  return sequelize;
}

const byAuthor = (Book, name) => [
  [Book, conditionalPolicy('BookPolicy', { view: () => ({ author: { name } }) })],
];

describe('beside SequelizeModule', () => {
  async function setup(connections, Book, options = {}) {
    const imports = [];
    for (const [name, [models, more]] of Object.entries(connections) as never)
      imports.push(SequelizeModule.forRoot(await optionsFor(models, { name, ...more })));
    return {
      imports,
      controllers: [controllerFor({ '/:book': { book: [Book, { relations: ['author'] }] } })],
      authz: { adapters: [sequelizeAdapter(options)], policies: byAuthor(Book, 'archive') },
    };
  }
  async function serve(connections, Book, options = {}) {
    const served = await startApp(await setup(connections, Book, options));
    for (const name of Object.keys(connections))
      await fill(await served.app.get(getConnectionToken(name)).sync(), name);
    return served;
  }

  it('loads each model from its own connection', async () => {
    const archived = defineModels();
    const { get } = await serve({ default: [defineModels()], archive: [archived] }, archived.Book);
    expect((await get('/1')).body).toMatchObject({ author: { name: 'archive' } });
  });

  it.each(['default', 'archive'])('in repositoryMode, uses the one named %s', async (sequelize) => {
    const models = defineModels();
    const both = [models, { repositoryMode: true }];
    const { get, app } = await serve({ default: both, archive: both }, models.Book, { sequelize });
    expect((await get('/1')).body).toMatchObject({ author: { name: sequelize } });

    const gate = app.get(Gate).forUser({ id: 1 });
    const books = (name) => app.get(getConnectionToken(name)).getRepository(models.Book);
    const where = await gate.where('view', models.Book);
    expect(await books('archive').count({ where })).toBe(1);
    // A record is asked about in its own database.
    expect(await gate.allows('view', await books('archive').findByPk(1))).toBe(true);
    expect(await gate.allows('view', await books('default').findByPk(1))).toBe(false);
  });

  it('does not start if it is unclear which connection has a model', async () => {
    const models = defineModels();
    const refusal = async (options) =>
      startUpError(await setup({ default: [models] }, models.Book, options));
    const twice = await setup({ default: [models], archive: [models] }, models.Book);
    expect(await startUpError(twice)).toMatch('Book is a model of 2 connections');
    expect(await refusal({ sequelize: 'archive' })).toMatch("found no connection 'archive'");
    const other = new Sequelize(await optionsFor(defineModels()));
    expect(await refusal({ sequelize: other })).toMatch('Nothing resolves Book');
    const earlier = new Sequelize(await optionsFor(models));
    expect(await refusal({ sequelize: earlier })).toMatch('added to another connection since');
  });

  it('does not pass over a request-scoped connection', async () => {
    const models = defineModels();
    const providers = [{ provide: 'TENANT_SEQUELIZE', scope: Scope.REQUEST, useFactory() {} }];
    const given = (options) => setup({ default: [models] }, models.Book, options);
    expect(await startUpError({ ...(await given({})), providers })).toMatch(
      "'TENANT_SEQUELIZE' is request-scoped",
    );
    await startApp({ ...(await given({ sequelize: 'default' })), providers });
  });

  it('refuses an unknown option, and a version that it cannot serve', () => {
    expect(() => sequelizeAdapter({ conection() {} } as never)).toThrow("'connection'");
    const manifest = createRequire(import.meta.url)('sequelize/package.json');
    const { version } = manifest;
    manifest.version = '6.28.2';
    try {
      expect(() => sequelizeAdapter()).toThrow('Install 6.29');
    } finally {
      manifest.version = version;
    }
  });
});

describe('connection', () => {
  const serve = async (sequelize, Book, options) =>
    withIds(
      await startApp({
        providers: [{ provide: Sequelize, useValue: sequelize }],
        controllers: [controllerFor({ '/:book': { book: Book } })],
        authz: { adapters: [sequelizeAdapter(options)], policies: byAuthor(Book, 'Bob') },
      }),
    );
  /** The transaction of each query from now on. */
  function transactionsOf(sequelize) {
    const seen = [];
    sequelize.addHook('beforeQuery', ({ transaction }) => void seen.push(transaction ?? null));
    return seen;
  }

  it("sends lookups, checks and lists to the tenant's instance", async () => {
    const models = defineModels();
    const shared = { repositoryMode: true };
    const tenants = {
      ada: await open(models, 'Ada', shared),
      bob: await open(models, 'Bob', shared),
    };
    const connection = ({ user }) => tenants[user.id];
    const { get, id, app } = await serve(tenants.ada, models.Book, { connection });
    expect((await get('/1', 'bob')).body.title).toBe('By Bob');
    expect(await id('/1', 'nobody')).toBe(FAILURE);

    const gate = app.get(Gate);
    for (const [name, tenant] of Object.entries(tenants)) {
      const books = tenant.getRepository(models.Book);
      const where = await gate.forUser({ id: name }).where('view', models.Book);
      expect(await books.count({ where })).toBe(Number(name === 'bob'));
      const allows = await gate.forUser({ id: name }).allows('view', await books.findByPk(1));
      expect(allows).toBe(name === 'bob');
    }
  });

  it("keeps a model's scope on another connection, but not its schema", async () => {
    const [models, tenant] = [defineModels(), await open(defineModels(), 'Bob')];
    const hidden = models.Book;
    const own = await open(models, 'Ada');
    const { app } = await serve(own, hidden, {});
    const resolve = (model) => app.get(RouteBindings).resolve(model, 1, { connection: tenant });
    expect((await resolve(hidden.scope({ where: { title: 'By Bob' } }))).title).toBe('By Bob');
    await expect(resolve(hidden.scope({ where: { title: 'By Ada' } }))).rejects.toThrow();
    expect(await configError(resolve(hidden.schema('shop')))).toMatch('cannot be moved');
  });

  it.each([
    [async () => ({ query() {} }), "is not Sequelize's"],
    [async () => new Sequelize(await optionsFor({})), 'has no such model of its own'],
  ])('refuses a wrong kind of value: %#', async (connection, message) => {
    const models = defineModels();
    const { id, errors } = await serve(await open(models, 'Ada'), models.Book, { connection });
    expect([await id('/1'), errors]).toEqual([FAILURE, [expect.stringContaining(message)]]);
  });

  it('runs lookups and checks in the transaction that it gives', async () => {
    const models = defineModels();
    const sequelize = await open(models, 'Bob');
    const transaction = await sequelize.transaction();
    const { id, app } = await serve(sequelize, models.Book, { connection: () => transaction });
    const book = await models.Book.findByPk(1);
    const seen = transactionsOf(sequelize);
    expect([await id('/1'), await id('/2')]).toEqual([1, MISS]);
    expect(await app.get(Gate).forUser({ id: 1 }).allows('view', book)).toBe(true);
    expect(seen.map((each) => each === transaction)).toEqual([true, true, true]);
  });

  it("joins the transaction of Sequelize's CLS, unless it is another database's", async () => {
    const storage = new AsyncLocalStorage<Map<string, unknown>>();
    const models = defineModels();
    const [own, other] = [await open(models, 'Ada'), await open(defineModels(), 'Bob')];
    const { app } = await serve(own, models.Book, {});
    const resolve = () => app.get(RouteBindings).resolve(models.Book, 1);
    BaseSequelize.useCLS({
      run: (work) => storage.run(new Map(), work),
      bind: (work) => work,
      get: (name) => storage.getStore()?.get(name),
      set: (name, value) => storage.getStore()?.set(name, value),
    });
    try {
      const seen = transactionsOf(own);
      await own.transaction(async (transaction) => {
        await resolve();
        expect(seen.at(-1) === transaction).toBe(true);
      });
      expect((await other.transaction(resolve)).title).toBe('By Ada');
    } finally {
      Reflect.deleteProperty(BaseSequelize, '_cls');
    }
  });
});

describe('redaction', () => {
  const WHOLE = { include: ['author', 'genres'] };

  async function start(lists, makeControllers = (_models) => []) {
    const models = defineModels();
    await open(models, 'Ada');
    const policies = Object.entries(lists).map(([name, list]) => {
      class Listing {
        @Fields('view')
        readable() {
          return list;
        }
      }
      return [models[name], Listing];
    });
    const served = await startApp({
      controllers: makeControllers(models),
      authz: { adapters: [sequelizeAdapter()], policies },
    });
    const gate = served.app.get(Gate).forUser({ id: 1 });
    const redacted = async (record) => asJson(await gate.redact(models.Book, record));
    return { ...served, ...models, redacted };
  }

  it('shows getters and virtual attributes that are listed, and nothing that toJSON adds', async () => {
    const { Book, redacted } = await start({ Book: ['title', 'code', 'label'] });
    const shown = { title: 'By Ada', code: 'AB', label: '"By Ada"' };
    expect(await redacted(await Book.findByPk(1, WHOLE))).toEqual(shown);
    expect(await redacted(await Book.unscoped().findByPk(1))).toEqual(shown);
  });

  it('runs no getter of an attribute that is not loaded', async () => {
    const { Book, redacted } = await start({ Book: ['id', 'code'] });
    expect(await redacted(await Book.findByPk(1, { attributes: ['id'] }))).toEqual({ id: 1 });
  });

  it('shows an attribute that a class field hides', async () => {
    const { Book, redacted } = await start({ Book: ['title'] });
    const book = Object.defineProperty(await Book.findByPk(1), 'title', { value: undefined });
    expect(await redacted(book)).toEqual({ title: 'By Ada' });
  });

  it('shows a computed attribute if it is listed', async () => {
    const { Book, redacted } = await start({ Book: ['id', 'sales'] });
    const attributes = {
      include: [
        [literal('7'), 'sales'],
        [literal('8'), 'cost'],
      ],
    };
    expect(await redacted(await Book.findByPk(1, { attributes }))).toEqual({ id: 1, sales: 7 });
  });

  it("shows a junction's row only if it is listed, by its own list", async () => {
    const lists = { Book: ['genres'], Shelving: ['rank'] };
    for (const [Genre, shown] of [
      [['name'], { name: 'maths' }],
      [['Shelving'], { Shelving: { rank: 3 } }],
    ]) {
      const { Book, redacted } = await start({ ...lists, Genre });
      expect(await redacted(await Book.findByPk(1, WHOLE))).toEqual({ genres: [shown] });
    }
  });

  it('redacts raw rows, flat or nested', async () => {
    const { Book, redacted } = await start({ Book: ['title', 'author'], Author: ['name'] });
    const raw = (nest) => Book.findAll({ include: 'author', raw: true, nest });
    expect(await redacted(await raw(false))).toEqual([{ title: 'By Ada' }]);
    expect(await redacted(await raw(true))).toEqual([{ title: 'By Ada', author: { name: 'Ada' } }]);
  });

  it('lets ClassSerializerInterceptor see the fields, and nothing of dataValues', async () => {
    const lists = { Book: ['title', 'draft', 'author'], Author: ['name'] };
    const { get } = await start(lists, ({ Book }) => {
      @Controller()
      @UseInterceptors(ClassSerializerInterceptor)
      class Books {
        @Get(':book')
        @Redact(Book)
        show(@Bind(Book, { relations: ['author'] }) book) {
          return book;
        }
      }
      return [Books];
    });
    await get('/1', '1').expect(200, { title: 'By Ada', author: { name: 'Ada' } });
  });
});

it('follows Where.can and a junction of decorated models', async () => {
  const models = defineModels();
  await open(models, 'Ada');
  const policies = [
    [
      models.Book,
      conditionalPolicy('BookPolicy', { view: () => ({ genres: Where.some(Where.can('view')) }) }),
    ],
    [models.Genre, conditionalPolicy('GenrePolicy', { view: ({ likes }) => ({ name: likes }) })],
  ];
  const { app } = await startApp({ authz: { adapters: [sequelizeAdapter()], policies } });
  const count = async (likes) =>
    models.Book.count({ where: await app.get(Gate).forUser({ likes }).where('view', models.Book) });
  expect([await count('maths'), await count('Maths')]).toEqual([1, 0]);
});
