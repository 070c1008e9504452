import {
  Embeddable,
  Embedded,
  Entity,
  EntityManager,
  Filter,
  Formula,
  ManyToMany,
  ManyToOne,
  MikroORM,
  OneToMany,
  PrimaryKey,
  Property,
  RequestContext,
  Type,
} from '@mikro-orm/core';
import { Gate, RouteBindings } from 'nestjs-authz';
import { mikroOrmAdapter } from 'nestjs-authz/mikro-orm';
import { startApp } from '../../support/applications.js';
import { conditionalPolicy } from '../conditions/use-boards.js';
import { ormOptions } from './mikro-orm.js';
import { controllerFor, withIds } from './routes.js';

const id = { type: 'integer', autoincrement: false };
const optional = { nullable: true };
const live = { name: 'live', cond: { isDeleted: false }, default: true };

class Reversed extends Type {
  convertToDatabaseValue(value) {
    return value && [...value].reverse().join('');
  }
  convertToJSValue(value) {
    return this.convertToDatabaseValue(value);
  }
  getColumnType() {
    return 'varchar(20)';
  }
}

@Entity()
@Filter(live)
export class Author {
  @PrimaryKey(id) id;
  @Property({ type: 'string' }) name;
  @Property({ type: 'string', hidden: true }) password;
  @Property({ type: 'string', serializer: (phone) => `…${phone.slice(-2)}` }) phone;
  @Property({ type: 'boolean', default: false }) isDeleted;
  @OneToMany(() => Book, 'author') books;
  @OneToMany({ entity: () => Book, mappedBy: 'author', where: { isDraft: true } }) drafts;
}

@Entity()
@Filter({ name: 'region', cond: (args) => args ?? {}, args: false, default: true })
export class Shop {
  @PrimaryKey({ ...id, type: 'bigint' }) id;
  @Property({ type: 'string' }) region;
  @ManyToMany({ entity: () => Book, pivotEntity: () => Stock, inversedBy: 'shops' }) books;
  @ManyToMany({ entity: () => Author, where: { name: 'Ada' } }) guests;
}

@Embeddable()
export class Imprint {
  @Property({ type: 'string', ...optional }) city;
  @Property({ type: 'string', hidden: true, ...optional }) account;
  @ManyToOne(() => Author, optional) editor;
}

@Entity()
@Filter(live)
export class Book {
  @PrimaryKey(id) id;
  @Property({ type: 'string', ...optional }) title;
  @Property({ type: new Reversed(), ...optional }) code;
  @Property({ type: 'string', lazy: true, ref: true, ...optional }) blurb;
  @Property({ type: 'Date', ...optional }) printedAt;
  @Property({ type: 'boolean', default: false }) isDraft;
  @Property({ type: 'boolean', default: false }) isDeleted;
  @Formula((table) => `${table}.id * 2`, { type: 'integer' }) twice;
  @ManyToOne(() => Author, { ref: true, ...optional }) author;
  @ManyToOne(() => Author, { mapToPk: true, ...optional }) reviewer;
  @ManyToMany(() => Shop, 'books') shops;
  @Embedded(() => Imprint, optional) imprint;
  @Embedded(() => Imprint, { object: true, ...optional }) reprint;

  @Property({ type: 'string', name: 'label', persist: false })
  getLabel() {
    return `#${this.id}`;
  }

  get credits() {
    return { people: [this.author] };
  }
}

@Entity()
@Filter(live)
export class Stock {
  @ManyToOne(() => Shop, { primary: true }) shop;
  @ManyToOne(() => Book, { primary: true }) book;
  @Property({ type: 'boolean', default: false }) isDeleted;
}

@Entity({ discriminatorColumn: 'kind', abstract: true })
export class Item {
  @PrimaryKey(id) id;
  @Property({ type: 'string' }) kind;
  @ManyToOne(() => Poster, optional) poster;
}

@Entity({ abstract: true })
export class Picture extends Item {}

@Entity({ discriminatorValue: 'poster' })
export class Poster extends Picture {}

@Entity({ discriminatorValue: 'mug' })
export class Mug extends Item {}

export const ENTITIES = [Author, Shop, Imprint, Book, Stock, Item, Picture, Poster, Mug];
export const PRINTED = new Date('2024-02-29T23:30:00Z');
export const AWKWARD = "it's ? \\? ?? :id $1 [::alias::]";

const person = (id, name, isDeleted = false) => ({
  id,
  name,
  password: 'secret',
  phone: '55512',
  isDeleted,
});
const ROWS = [
  [Author, [person(1, 'Ada'), person(2, 'Bob'), person(3, 'Gone', true), person(4, AWKWARD)]],
  [
    Shop,
    [
      { id: 1, region: 'north' },
      { id: 2, region: 'south' },
    ],
  ],
  [
    Book,
    [
      {
        ...{
          id: 1,
          title: 'One',
          code: 'abc',
          blurb: 'Good',
          author: 1,
          reviewer: 2,
          printedAt: PRINTED,
        },
        imprint: { city: 'Oslo', account: 'secret', editor: 2 },
        reprint: { city: 'Rome', account: 'secret', editor: 1 },
      },
      { id: 2, title: 'Two', author: 2, isDraft: true },
      { id: 3, title: 'Three', author: 3 },
      { id: 4, title: 'Four', author: 4 },
      { id: 5, title: 'Five', author: 3, isDeleted: true },
      { id: 6, title: 'Six', author: 1, isDeleted: true },
    ],
  ],
  [
    Stock,
    [
      { shop: 1, book: 1 },
      { shop: 2, book: 1 },
      { shop: 2, book: 2 },
      { shop: 1, book: 3, isDeleted: true },
    ],
  ],
  [Poster, [{ id: 1, kind: 'poster' }]],
  [
    Mug,
    [
      { id: 2, kind: 'mug', poster: 1 },
      { id: 3, kind: 'mug', poster: 2 },
    ],
  ],
];

export async function fill(orm) {
  await orm.schema.createSchema();
  for (const [entity, rows] of ROWS)
    for (const row of rows) await orm.em.fork().insert(entity, { ...row });
}

const opened = [];

afterEach(async () => {
  for (const close of opened.splice(0)) await close();
});

/** A filled ORM with these options, until the test ends. `queries` gathers its SQL. */
export async function openLibrary(engine, options = {}) {
  const created = await engine.create();
  const queries = [];
  const own = await ormOptions(engine.family, created.server, (sql) => queries.push(sql));
  const orm = await MikroORM.init({ ...own, entities: ENTITIES, ...options } as never);
  opened.push(() => orm.close(true).then(created.remove));
  await fill(orm);
  return { orm, queries };
}

/** An application on such an ORM, with a context for each request. `view` holds each model's condition. */
export async function serveLibrary(
  engine,
  {
    orm: options = {},
    adapter = {},
    routes = {},
    view = {},
    policies = [],
    controllers = [],
    providers = [],
  } = {},
) {
  const { orm, queries } = await openLibrary(engine, options);
  const conditional = Object.keys(view).map((name) => [
    ENTITIES.find((each) => each.name === name),
    conditionalPolicy(`${name}Policy`, { view: () => view[name] }),
  ]);
  const served = await startApp({
    controllers: [controllerFor(routes), ...controllers],
    providers: [
      { provide: MikroORM, useValue: orm },
      { provide: EntityManager, useValue: orm.em },
      ...providers,
    ],
    authz: {
      adapters: [mikroOrmAdapter({ softDeleteFilter: 'live', ...adapter })],
      policies: [...conditional, ...policies],
    },
    configure: (app) => app.use((_request, _response, next) => RequestContext.create(orm.em, next)),
  });
  queries.length = 0;
  return {
    ...withIds(served),
    orm,
    queries,
    gate: served.app.get(Gate).forUser({ id: 1 }),
    bindings: served.app.get(RouteBindings),
    /** Runs `work` as a request would, with its entity manager. */
    inRequest: (work) => RequestContext.create(orm.em, () => work(orm.em.getContext())),
  };
}
