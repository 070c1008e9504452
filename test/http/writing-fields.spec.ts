import {
  Body,
  Controller,
  Delete,
  Patch,
  Post,
  Req,
  UseInterceptors,
  UsePipes,
  ValidationPipe,
} from '@nestjs/common';
import { Expose, Transform } from 'class-transformer';
import { IsOptional, IsString } from 'class-validator';
import { Bind, CanWrite, Fields, Policy } from 'nestjs-authz';
import { createZodDto, ZodValidationPipe } from 'nestjs-zod';
import { z } from 'zod';
import { PLATFORMS, startApp, startUpError } from '../support/applications.js';
import { memberFixtures } from '../support/members.js';

const refusedFields = ({ status, body }) => (status === 403 ? body.details?.fields : status);

describe.each(PLATFORMS)('@CanWrite on %s', (platform) => {
  async function start(options = {}) {
    const { Member, authz } = memberFixtures();
    const written = [];

    @Controller()
    class MembersController {
      @Patch('members/:member')
      @CanWrite('update', 'member')
      update(@Bind(Member) _member, @Body() changes) {
        written.push(changes);
      }

      @Post('members')
      @CanWrite('create', Member)
      create(@Body() fields) {
        written.push(fields);
      }

      @Patch('members')
      @CanWrite('update', 'ids')
      updateMany(@Bind([Member], { query: 'ids' }) _members, @Body() changes) {
        written.push(changes);
      }
    }
    const controllers = [MembersController];
    return {
      written,
      ...(await startApp({ platform, authz: { ...authz, ...options }, controllers })),
    };
  }

  it('lets listed fields through, and names the others', async () => {
    const { patch, post, written } = await start({ strict: true });
    await patch('/members/ann', 'ann').send({ name: 'A' }).expect(200);
    await patch('/members/ann', 'root').send({ role: 'admin' }).expect(200);
    const both = { name: 'A', role: null };
    expect(refusedFields(await patch('/members/ann', 'ann').send(both))).toEqual(['role']);
    expect(refusedFields(await post('/members', 'ann').send(both))).toEqual(['role']);
    expect(written).toEqual([{ name: 'A' }, { role: 'admin' }]);
  });

  it('is @Can too', async () => {
    const { patch, written } = await start();
    await patch('/members/ann').send({}).expect(401);
    await patch('/members/ann', 'bob').send({}).expect(403);
    await patch('/members/nobody', 'bob').send({ role: 1 }).expect(404);
    expect(written).toEqual([]);
  });

  it('checks each record of a list', async () => {
    const { patch, written } = await start();
    await patch('/members?ids=ann&ids=bob', 'root').send({ role: 'x' }).expect(200);
    await patch('/members?ids=ann&ids=bob', 'ann').send({ name: 'x' }).expect(403);
    expect(refusedFields(await patch('/members?ids=ann', 'ann').send({ id: 1 }))).toEqual(['id']);
    expect(written).toHaveLength(1);
  });

  it('takes no body, and refuses one whose fields cannot be told', async () => {
    const { patch, written } = await start();
    await patch('/members/ann', 'ann').expect(200);
    await patch('/members/ann', 'ann')
      .send([{ role: 'x' }])
      .expect(400);
    await patch('/members/ann', 'ann').field('role', 'admin').expect(415);
    await patch('/members/ann')
      .field('role', 'admin')
      .expect(platform === 'express' ? 401 : 415);
    expect(written).toHaveLength(1);
  });

  it.each(['__proto__', 'constructor'])('refuses %s', async (name) => {
    const { patch, written } = await start();
    const reply = await patch('/members/ann', 'ann')
      .type('json')
      .send(`{"${name}":{"prototype":{"role":"x"}}}`);
    // Fastify's parser is the first to refuse them.
    expect(refusedFields(reply)).toEqual(platform === 'express' ? [name] : 400);
    expect(written).toEqual([]);
  });
});

it('holds the body to the list of each record, before any interceptor runs', async () => {
  class Note {
    static resolveRouteBinding(id) {
      return Object.assign(new Note(), { id });
    }
  }
  @Policy(Note)
  class NotePolicy {
    update() {
      return true;
    }
    @Fields('update')
    writable(_user, note) {
      return note.id === 'locked' ? [] : ['title'];
    }
  }
  let intercepted = 0;
  @Controller()
  class NotesController {
    @Patch()
    @CanWrite('update', 'ids')
    @UseInterceptors({ intercept: (_context, next) => (intercepted++, next.handle()) })
    update(@Bind([Note], { query: 'ids' }) _notes) {}
  }
  const { patch } = await startApp({
    authz: { policies: [NotePolicy] },
    controllers: [NotesController],
  });
  const write = async (query) => refusedFields(await patch(query, 'ann').send({ title: 'a' }));
  expect([await write('/?ids=a&ids=b'), await write('/?ids=a&ids=locked')]).toEqual([
    200,
    ['title'],
  ]);
  expect(intercepted).toBe(1);
});

describe('what pipes and interceptors make of the body', () => {
  async function start(
    Dto,
    { pipes = [], interceptors = [], field = undefined, configure = undefined },
  ) {
    const { Member, authz } = memberFixtures();
    @Controller()
    class MembersController {
      @Patch(':member')
      @CanWrite('update', 'member')
      @UsePipes(...pipes)
      @UseInterceptors(...interceptors)
      update(@Bind(Member) _member, @Body(field) changes) {
        return { changes };
      }
    }
    Reflect.defineMetadata(
      'design:paramtypes',
      [Member, Dto],
      MembersController.prototype,
      'update',
    );
    const { patch } = await startApp({ authz, controllers: [MembersController], configure });
    return async (user, body) => refusedFields(await patch('/ann', user).send(body));
  }
  const addingRole = {
    intercept(context, next) {
      context.switchToHttp().getRequest().body.role = 'admin';
      return next.handle();
    },
  };
  const validation = () => new ValidationPipe({ transform: true, whitelist: true });

  class Plain {
    @IsOptional() @IsString() name;
    @IsOptional() @IsString() role;
  }
  class Defaulting extends Plain {
    role = 'admin';
  }
  class Renaming {
    @Expose({ name: 'name' }) @IsString() role;
  }
  class Deriving extends Plain {
    @Expose() @Transform(({ obj }) => obj.name) role = undefined;
  }
  class ZodDefaulting extends createZodDto(z.object({ role: z.string().default('admin') })) {}
  class ZodRenaming extends createZodDto(
    z.object({ name: z.string() }).transform(({ name }) => ({ role: name })),
  ) {}

  it.each([
    ['defaults', Defaulting, validation()],
    ['renames', Renaming, validation()],
    ['derives', Deriving, validation()],
    ['defaults through zod', ZodDefaulting, new ZodValidationPipe()],
    ['renames through zod', ZodRenaming, new ZodValidationPipe()],
  ])(
    'judges a DTO that %s a field, with a pipe on the handler or a global one',
    async (_, Dto, pipe) => {
      for (const setup of [{ pipes: [pipe] }, { configure: (app) => app.useGlobalPipes(pipe) }]) {
        const write = await start(Dto, setup);
        expect(await write('ann', { name: 'admin' })).toEqual(['role']);
        expect(await write('root', { name: 'admin' })).toBe(200);
      }
    },
  );

  it('passes the undefined fields of a DTO, and refuses what a whitelist would drop', async () => {
    const write = await start(Plain, { pipes: [validation()] });
    expect(await write('ann', { name: 'A' })).toBe(200);
    expect(await write('ann', { other: 1 })).toEqual(['other']);
    expect(await write('ann', { name: 1 })).toBe(400);
  });

  it("judges what a pipe gives for @Body('field')", async () => {
    const fallback = {
      transform: (value, { type }) => (type === 'body' ? (value ?? 'admin') : value),
    };
    const write = await start(String, { pipes: [fallback], field: 'role' });
    expect(await write('ann', {})).toEqual(['role']);
  });

  it("judges what an interceptor adds, also for a handler that reads the request's own body", async () => {
    const { Member, authz } = memberFixtures();
    @Controller()
    class MembersController {
      @Patch(':member')
      @CanWrite('update', 'member')
      @UseInterceptors(addingRole)
      update(@Bind(Member) _member, @Req() request) {
        return request.body;
      }
    }
    const { patch } = await startApp({ authz, controllers: [MembersController] });
    expect(refusedFields(await patch('/ann', 'ann').send({}))).toEqual(['role']);
  });

  it('judges what an interceptor adds', async () => {
    const write = await start(Object, { interceptors: [addingRole] });
    expect(await write('ann', {})).toEqual(['role']);
    expect(await write('root', {})).toBe(200);
  });
});

describe('@CanWrite at start-up', () => {
  it('reports each use that could not check the body', async () => {
    const { Member, Team, authz } = memberFixtures();
    class Note {}
    @Policy(Note)
    class NotePolicy {
      create() {}
      delete() {}
      @Fields('create') writable(_user, _note) {}
    }
    @Controller()
    class Mistakes {
      @Delete('a') @CanWrite('delete', Note) unlisted() {}
      @Post('b') @CanWrite('create', Note) needsRecord() {}
      @Post('c') @CanWrite('admin') noSubject() {}
      @Post('d') @CanWrite('update', 'id') optional(
        @Bind(Member, { query: 'id', optional: true }) _member,
      ) {}
      @Post('e') @CanWrite('admin', Team) gateOnly() {}
    }
    const message = await startUpError({
      authz: { policies: [...authz.policies, NotePolicy], gates: { admin: () => true } },
      controllers: [Mistakes],
    });
    expect(message).toMatch(/Mistakes\.unlisted.*NotePolicy lists no fields for 'delete'/);
    expect(message).toMatch(/Mistakes\.needsRecord.*its list of fields takes a record/);
    expect(message).toMatch(/Mistakes\.noSubject.*has no subject/);
    expect(message).toMatch(/Mistakes\.optional.*has an optional record/);
    expect(message).toMatch(/Mistakes\.gateOnly.*TeamPolicy lists no fields for 'admin'/);
  });
});
