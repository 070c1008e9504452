import { DbNull, Decimal, skip } from '@prisma/client/runtime/client';
import { defineModel } from 'nestjs-authz';
import { prismaAdapter } from 'nestjs-authz/prisma';
import { startApp, startUpError } from '../support/applications.js';

import { PGLITE } from './support/engines.js';
import { prismaClient } from './support/prisma-layer.js';
import { controllerFor, FAILURE, MISS, withIds } from './support/routes.js';
import { statements } from './support/tables.js';

const [User, Post, Device, TagName] = ['User', 'Post', 'Device', 'TagName'].map((name) =>
  defineModel(name),
);

class PrismaService {}

let client;

async function fill(target, family) {
  for (const sql of statements(family)) await target.$executeRawUnsafe(sql);
  return target;
}

beforeAll(async () => {
  client = await fill(await prismaClient('sqlite'), 'sqlite');
});
afterAll(() => client.$disconnect());

const setup = (routes, options = undefined, provider = client, bindings = {}) => ({
  controllers: [controllerFor(routes)],
  providers: [{ provide: PrismaService, useValue: provider }],
  authz: { adapters: [prismaAdapter(PrismaService, options)], bindings },
});
const serve = async (...args: Parameters<typeof setup>) => withIds(await startApp(setup(...args)));
const POSTS = { '/:post': { post: Post } };

describe('the client', () => {
  it('may be an extended one inside the provider', async () => {
    const extended = client.$extends({
      result: { post: { loud: { needs: { slug: true }, compute: ({ slug }) => `${slug}!` } } },
      query: {
        post: {
          findMany: ({ args, query }) => query({ ...args, where: { ...args.where, authorId: 1 } }),
        },
      },
    });
    const { id, get } = await serve(POSTS, { client: (service) => service.extended }, { extended });
    expect((await get('/1')).body.loud).toBe('hello!');
    expect(await id('/2')).toBe(MISS);
  });

  it('must return a text key as text, to have it compared', async () => {
    const changing = client.$extends({
      result: { post: { slug: { needs: { slug: true }, compute: ({ slug }) => [slug] } } },
    });
    const routes = { '/:post': { post: [Post, { field: 'slug' }] } };
    const { id, errors } = await serve(routes, {}, changing);
    expect(await id('/hello')).toBe(FAILURE);
    expect(errors).toEqual([expect.stringContaining('leaves out or changes Post.slug')]);
  });

  it.each([undefined, btoa('model Post {}')])(
    'is reported, with its version, if its schema is %s',
    async (inlineSchema) => {
      const _engineConfig = { inlineSchema, activeProvider: 'sqlite' };
      const message = await startUpError(
        setup(POSTS, {}, { _clientVersion: '5.0.0', _engineConfig }),
      );
      expect(message).toContain('a client of Prisma 5.0.0. Use Prisma 5.22, 6 or 7');
    },
  );

  it('is reported if the provider is missing', async () => {
    const message = await startUpError({ ...setup(POSTS), providers: [] });
    expect(message).toContain('found no singleton provider PrismaService');
    const named = { ...setup(POSTS), authz: { adapters: [prismaAdapter('db')] } };
    expect(await startUpError(named)).toContain('found no singleton provider db');
  });

  it.each([undefined, { client: () => undefined }])(
    'is reported if it is none',
    async (options) => {
      expect(await startUpError(setup(POSTS, options, {}))).toContain('cannot read a schema');
    },
  );

  it('refuses an unknown option', () => {
    expect(() => prismaAdapter('db', { softDeletes: {} } as never)).toThrow("mean 'softDelete'?");
  });
});

describe('the schema', () => {
  it.each([
    [defineModel('Posts'), {}, 'Nothing resolves Posts'],
    [class Post {}, {}, 'Nothing resolves Post'],
    [defineModel('Legacy'), {}, 'Nothing resolves Legacy'],
    [Device, { field: 'internal' }, 'Device has no such field'],
    [User, { field: 'posts' }, 'User.posts has the type Post[]'],
    [TagName, {}, 'TagName has no primary key'],
  ])('has nothing to look up for %p with %j', async (model, options, message) => {
    expect(await startUpError(setup({ '/:key': { key: [model, options] } }))).toContain(message);
  });

  it('sees no relation to a class that has the name of a model', async () => {
    const namesake = class User {
      static resolveRouteBinding() {
        return { id: 1 };
      }
    };
    const message = await startUpError(setup({ '/:user/:post': { user: namesake, post: Post } }));
    expect(message).toContain('Post has no link to its parent');
  });

  it('binds a view by a field, and cannot check a row that a resolver found', async () => {
    const row = [TagName, { field: 'name', belongsTo: 'name' }];
    const routes = { '/:owner/:row': { owner: undefined, row } };
    const owner = (id) => ({ id });
    const { get } = await serve(routes, {}, client, { owner });
    await get('/sql/sql').expect(200, { name: 'sql' });
    await get('/sql/nest').expect(404);
    const custom = await serve(routes, {}, client, { owner, row: (name) => ({ name }) });
    expect(await custom.id('/sql/sql')).toBe(FAILURE);
    expect(custom.errors).toEqual([expect.stringContaining('TagName has no @id or @unique')]);
  });
});

describe('softDelete', () => {
  it.each(['retired', 'lost'])('takes the Boolean field %s', async (field) => {
    const { id } = await serve(
      { '/:device': { device: Device } },
      { softDelete: { Device: field } },
    );
    expect([await id('/1'), await id('/2'), await id('/3')]).toEqual([1, 2, MISS]);
  });

  it('hides no row of a model that it does not name', async () => {
    expect(await (await serve(POSTS)).id('/4')).toBe(4);
  });

  it.each([
    [{ post: 'deletedAt' }, "the schema has no such model. Did you mean 'Post'?"],
    [{ Post: 'deleted_at' }, "Post has no such field. Did you mean 'deletedAt'?"],
    [{ Post: 'slug' }, 'Post.slug always has a value'],
  ])('refuses %j', async (softDelete, message) => {
    expect(await startUpError(setup(POSTS, { softDelete }))).toContain(message);
  });
});

describe('where', () => {
  const routes = (where) => ({ '/:post': { post: [Post, { where }] } });

  it.each([
    [{ tags: { some: { name: 'nest' } } }, [1]],
    [{ author: { isNot: null, is: { name: 'Bob' } } }, [2]],
    [{ NOT: { id: { in: [1, 2] } } }, [3]],
    [{ OR: [{ deletedAt: { gt: new Date(0) } }, { id: 2 }] }, [2]],
  ])('takes %j', async (where, expected) => {
    const { id } = await serve(routes(where));
    const found = [await id('/1'), await id('/2'), await id('/3')];
    expect(found).toEqual([1, 2, 3].map((each) => (expected.includes(each) ? each : MISS)));
  });

  it("lets Prisma's own values through", async () => {
    const where = { id: { in: [DbNull, new Decimal(1), new Uint8Array()] } };
    await expect(serve(routes(where))).resolves.toHaveProperty('url');
  });

  class Filter {
    constructor(readonly equals) {}
  }

  it.each([
    [[{ id: 1 }], 'where is not a plain object'],
    [{ tags: { some: { nam: 'nest' } } }, "'nam', but Tag has no such field"],
    [{ OR: [{ slugg: 'hello' }] }, "'slugg', but Post has no such field"],
    [{ authorId: new Filter(undefined) }, 'where.authorId.equals holds no condition'],
    [{ authorId: { equals: skip } }, 'where.authorId.equals holds no condition'],
  ])('refuses %j at start-up', async (where, message) => {
    expect(await startUpError(setup(routes(where)))).toContain(message);
  });

  it("does not take PostgreSQL's complaint about one of its values for a miss", async () => {
    const { server, remove } = await PGLITE.create();
    const postgres = await prismaClient('postgresql', server);
    try {
      await fill(postgres, 'postgresql');
      const device = (where) => ({ device: [Device, { where }] });
      const { id } = await serve(
        { '/uuid/:device': device({ serial: 'no1' }), '/range/:device': device({ port: 100000 }) },
        {},
        postgres,
      );
      expect([await id('/uuid/1'), await id('/range/1')]).toEqual([FAILURE, FAILURE]);
    } finally {
      await postgres.$disconnect();
      await remove();
    }
  });
});

it('does not guess between two relations of a model to itself', async () => {
  const Employee = defineModel('Employee');
  const routes = { '/:upper/:lower': { upper: Employee, lower: Employee } };
  expect(await startUpError(setup(routes))).toContain('Employee has several relations');
});

it('looks for no child under a parent whose date key is null', async () => {
  const employee = [defineModel('Employee'), { belongsTo: 'day' }];
  const routes = { '/:day/:employee': { day: undefined, employee } };
  const { id } = await serve(routes, {}, client, { day: () => ({ date: null }) });
  expect(await id('/any/1')).toBe(MISS);
});
