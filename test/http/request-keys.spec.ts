import { request as httpRequest } from 'node:http';
import { gzipSync } from 'node:zlib';
import {
  Body,
  Controller,
  ParseArrayPipe,
  ParseIntPipe,
  Post,
  Query,
  Scope,
  UseInterceptors,
  ValidationPipe,
} from '@nestjs/common';
import { NoFilesInterceptor } from '@nestjs/platform-express';
import { FileInterceptor } from '@nestjs/platform-fastify/multipart';
import { Expose, Transform, Type } from 'class-transformer';
import { Allow } from 'class-validator';
import { allowGuests, Bind, Can, Gate, ModelNotFoundException, redirectTo } from 'nestjs-authz';
import { createZodDto, ZodValidationPipe } from 'nestjs-zod';
import { z } from 'zod';
import { PLATFORMS, startApp } from '../support/applications.js';
import { controllerWith, projectFixtures } from '../support/projects.js';

describe.each(PLATFORMS)('keys outside the path on %s', (platform) => {
  let Project, Org, log, authz;
  beforeEach(() => ({ Project, Org, log, authz } = projectFixtures()));

  /** One route, `POST /`, that answers with its arguments. */
  const serve = (decorators, parameters, { path = '', types = [], ...setup } = {}) =>
    startApp({
      platform,
      controllers: [controllerWith([Post(path), ...decorators], parameters, types)],
      ...setup,
      authz: { ...authz, ...setup['authz'] },
    });
  const viewing = (options, model = Project) =>
    serve([Can('view', 'project')], [Bind(model, options)]);
  const project = (id) => ({ id });

  describe('one key', () => {
    it('loads from the body once, and checks that record', async () => {
      const { post } = await viewing({ body: 'input.projectId' });
      const send = (projectId, user = 'ann') => post('/', user).send({ input: { projectId } });
      await send(1).expect(201, [project('1')]);
      expect(log).toEqual(['lookup 1', 'view 1']);
      await send('2').expect(403);
      await send('99').expect(404);
      await send('').expect(404);
      await send({}, '').expect(401);
    });

    it.each([
      [{}, 'is required'],
      [{ a: { id: null } }, 'is required'],
      [{ a: { id: true } }, 'must be one'],
      [{ a: { id: [1] } }, 'must be one'],
      [{ a: { id: { in: [1] } } }, 'must be one'],
      [{ a: { id: 1.5 } }, 'must be one'],
      [{ a: { id: 2 ** 53 } }, 'must be one'],
      [{ a: [{ id: 1 }] }, 'must be one'],
      [{ a: { id: 1 }, 'a.id': 2 }, 'must be one'],
    ])('answers %j with a 400 that names the key', async (body, fault) => {
      const { post } = await viewing({ body: 'a.id' });
      const reply = await post('/', 'ann').send(body).expect(400);
      expect(reply.body.message).toContain(`'a.id' in the body ${fault}`);
      expect(log).toEqual([]);
    });

    it('reads own properties only', async () => {
      const { post } = await viewing({ body: 'constructor.name' });
      await post('/', 'ann').send({}).expect(400);
    });

    it('reads a form and a compressed body', async () => {
      const { post } = await viewing({ body: 'id' });
      await post('/', 'ann').type('form').send('id=1').expect(201);
      await post('/', 'ann').type('form').send('id=1&id=2').expect(400);
      if (platform === 'fastify') return;
      await post('/', 'ann')
        .set({ 'content-type': 'application/json', 'content-encoding': 'gzip' })
        .serialize((bytes) => bytes)
        .send(gzipSync('{"id":1}'))
        .expect(201);
    });

    it('refuses a repeated query parameter', async () => {
      const { post } = await viewing({ query: 'filter.id' });
      await post('/?filter.id=1', 'ann').expect(201, [project('1')]);
      await post('/?filter.id=1&filter.id=2', 'ann').expect(400);
      await post('/?filter.id=1&filter=2', 'ann').expect(400);
      await post('/', 'ann').expect(400);
    });

    it.each(['X-Project', 'From'])('refuses a repeated %s header', async (header) => {
      const { post, url } = await viewing({ header });
      await post('/', 'ann').set(header, '1').expect(201);
      await post('/', 'ann').expect(400);
      const headers = ['Host', 'localhost', 'Content-Length', '0', 'x-user', 'ann'];
      headers.push(header, '1', header, '2');
      const status = await new Promise((resolve) =>
        httpRequest(url, { method: 'POST', headers }, (reply) =>
          resolve(reply.resume().statusCode),
        ).end(),
      );
      expect(status).toBe(400);
    });

    it('binds an enum, and a list of its members', async () => {
      const Color = { Red: 'red', Blue: 'blue' };
      const binds = [Bind(Color, { query: 'one' }), Bind([Color], { query: 'many' })];
      const { post } = await serve([], binds);
      await post('/?one=red&many=blue&many=red').expect(201, ['red', ['blue', 'red']]);
      await post('/?one=red&many=green').expect(404);
    });
  });

  describe('a body that is not parsed yet', () => {
    it.each([true, false])('is a 415, with optional: %s', async (optional) => {
      const parser = platform === 'express' ? NoFilesInterceptor() : FileInterceptor('file');
      const { post } = await serve(
        [Can('view', 'project'), UseInterceptors(parser)],
        [Bind(Project, { body: 'id', optional })],
      );
      await post('/', 'ann').field('id', '2').expect(415);
      await post('/', 'ann').expect(optional ? 201 : 400);
    });

    it('is a 415 whatever request.body holds', async () => {
      const preset = (request, _reply, next) => ((request.body = {}), next());
      const { post } = await serve([], [Bind(Project, { body: 'id', optional: true })], {
        configure: (app) => app.use(preset),
      });
      await post('/').type('application/x-unknown').send('id=2').expect(415);
    });
  });

  describe('an optional key', () => {
    it('skips the hooks and the rule when it is absent', async () => {
      const before = [allowGuests(() => void log.push('hook'))];
      const { post } = await serve(
        [Can('view', 'project')],
        [Bind(Project, { body: 'id', optional: true })],
        { authz: { before } },
      );
      await post('/', 'ann').send({}).expect(201, [null]);
      await post('/', 'ann').send({ id: null }).expect(201, [null]);
      await post('/').send({}).expect(401);
      expect(log).toEqual([]);
      await post('/', 'ann').send({ id: 2 }).expect(403);
      await post('/', 'ann')
        .send([{ id: 2 }])
        .expect(400);
    });

    it('is still subject to restrictions when it is absent', async () => {
      const restrictions = [({ id }, { model }) => id === 'ann' && model === Project];
      const { post } = await serve(
        [Can('view', 'project')],
        [Bind(Project, { body: 'id', optional: true })],
        { authz: { restrictions } },
      );
      await post('/', 'ann').expect(201);
      await post('/', 'bob').expect(403);
    });

    it('lets a guest through where the rule admits guests', async () => {
      const { post } = await serve(
        [Can('peek', 'project')],
        [Bind(Project, { query: 'id', optional: true })],
        { authz: { gates: { peek: allowGuests(() => false) } } },
      );
      await post('/').expect(201);
      await post('/?id=1').expect(401);
    });

    it('is passed as undefined in a later place', async () => {
      const gates = { file: (_user, _org, given) => given === undefined };
      const { post } = await serve(
        [Can('file', 'org', 'into')],
        [Bind(Org), Bind(Project, { body: 'id', optional: true, as: 'into', scoped: false })],
        { path: ':org', authz: { gates } },
      );
      await post('/a', 'ann').expect(201);
      await post('/a', 'ann').send({ id: 1 }).expect(403);
    });
  });

  describe('a list', () => {
    it('keeps its order, holds each record once, and checks them all', async () => {
      const { post } = await viewing({ body: 'ids' }, [Project]);
      const send = (...ids) => post('/', 'ann').send({ ids });
      await send(3, '1', '3', 1, '01').expect(201, [[project('3'), project('1')]]);
      expect(log).toEqual(['lookup 3', 'lookup 1', 'lookup 01', 'view 3', 'view 1']);
      await send(1, 2).expect(403);
      await send(2, 99).expect(404);
      const [hidden, missing] = [await send(2, 4), await send(2, 99)];
      expect([hidden.status, hidden.body]).toEqual([404, missing.body]);
    });

    it.each([[[]], [[1, 1, 1]], [1], ['1'], [[null]], [[[1]]], [{ 0: 1, length: 1 }]])(
      'refuses %j before any lookup',
      async (ids) => {
        const { post } = await serve(
          [Can('view', 'ids')],
          [Bind(Org), Bind([Project], { body: 'ids', max: 2, scoped: false })],
          { path: ':org' },
        );
        await post('/a', 'ann').send({ ids }).expect(400);
        expect(log).toEqual([]);
      },
    );

    it('takes one key in the query string for a list of one', async () => {
      const { post } = await viewing({ query: 'ids' }, [Project]);
      await post('/?ids=1', 'ann').expect(201, [[project('1')]]);
      await post('/?ids=3&ids=1', 'ann').expect(201, [[project('3'), project('1')]]);
    });

    it.each([true, false])(
      'hides a member from the handler, ambientUser: %s',
      async (ambientUser) => {
        @Controller()
        class Projects {
          constructor(readonly gate: Gate) {}

          @Post()
          check(@Bind([Project], { body: 'ids' }) projects) {
            return this.gate.forUser(user).authorizeEach('view', projects);
          }
        }
        const user = { id: 'ann' };
        const { post } = await startApp({
          platform,
          controllers: [Projects],
          authz: { ...authz, ambientUser, user: () => user, missing: () => redirectTo('/gone') },
        });
        await post('/')
          .send({ ids: [1, 3] })
          .expect(201);
        await post('/')
          .send({ ids: [1, 2] })
          .expect(403);
        await post('/')
          .send({ ids: [2, 4] })
          .expect(302);
        await post('/')
          .send({ ids: [2, 99] })
          .expect(302);
      },
    );
  });

  describe('parents', () => {
    it('holds a key in the body to a record in the path', async () => {
      const { post } = await serve(
        [],
        [Bind(Org), Bind(Project, { body: 'id', parent: 'org', belongsTo: 'orgId' })],
        { path: ':org' },
      );
      await post('/a').send({ id: 1 }).expect(201);
      await post('/b').send({ id: 1 }).expect(404);
    });

    it('holds a record in the path to a tenant from a header', async () => {
      const { post } = await serve(
        [],
        [Bind(Org, { header: 'x-org' }), Bind(Project, { parent: 'org', belongsTo: 'orgId' })],
        { path: ':project' },
      );
      await post('/1').set('x-org', 'a').expect(201);
      await post('/1').set('x-org', 'b').expect(404);
    });

    it('tells a key in the path from one of the same name in the body', async () => {
      const { post } = await serve(
        [Can('view', 'projectId'), Can('view', 'target')],
        [Bind(Project), Bind(Project, { body: 'projectId', as: 'target', scoped: false })],
        { path: ':projectId' },
      );
      await post('/1', 'ann')
        .send({ projectId: 3 })
        .expect(201, [project('1'), project('3')]);
      await post('/1', 'ann').send({ projectId: 2 }).expect(403);
      await post('/2', 'ann').send({ projectId: 1 }).expect(403);
    });
  });

  describe.each([true, false])('what the handler gets, with ambientUser: %s', (ambientUser) => {
    const taking = (options, parameter, type = Object, pipes = [], decorators = []) =>
      serve([Can('view', 'project'), ...decorators], [Bind(Project, options), parameter], {
        types: [Object, type],
        authz: { ambientUser },
        configure: (app) => app.useGlobalPipes(...pipes),
      });
    const validation = [new ValidationPipe({ transform: true, whitelist: true })];

    it('may be converted or stripped, but never another key', async () => {
      class Dto {
        @Allow() @Transform(({ value, obj }) => obj.legacy ?? Number(value)) projectId;
      }
      const { post } = await taking({ body: 'projectId' }, Body(), Dto, validation);
      await post('/', 'ann')
        .send({ projectId: '1' })
        .expect(201, [project('1'), { projectId: 1 }]);
      await post('/', 'ann').send({ projectId: '1', legacy: 2 }).expect(400);

      class Without {
        @Allow() title;
      }
      const stripping = await taking({ body: 'projectId' }, Body(), Without, validation);
      await stripping
        .post('/', 'ann')
        .send({ projectId: 1 })
        .expect(201, [project('1'), {}]);
    });

    it.each(['in.p', 'in.target'])('is not swapped by @Expose, bound as %s', async (body) => {
      class Inner {
        @Allow() @Expose({ name: 'p' }) target;
      }
      class Dto {
        @Allow() @Type(() => Inner) in;
      }
      const { post } = await taking({ body, optional: true }, Body(), Dto, validation);
      const given = [
        { p: 1, target: 2 },
        { target: 2, p: 1 },
        { target: 1, p: 2 },
        { p: 2, target: 1 },
        { p: 2 },
        { target: 2 },
      ];
      for (const each of given) {
        const reply = await post('/', 'ann').send({ in: each });
        expect(reply.status === 201 ? reply.body[1].in.target : undefined).not.toBe(2);
      }
      await post('/', 'ann')
        .send({ in: { p: 1, target: 1 } })
        .expect(201);
    });

    it("is not swapped by zod's transform or default", async () => {
      class Dto extends createZodDto(
        z
          .object({ id: z.number().default(2), other: z.number().optional() })
          .transform(({ id, other }) => ({ id: other ?? id })),
      ) {}
      const options = { body: 'id', optional: true };
      const { post } = await taking(options, Body(), Dto, [new ZodValidationPipe()]);
      await post('/', 'ann').send({ id: 1 }).expect(201);
      await post('/', 'ann').send({ id: 1, other: 2 }).expect(400);
      await post('/', 'ann').send({}).expect(400);
    });

    it("is not swapped by a parameter's own pipe", async () => {
      const one = await taking({ query: 'id' }, Query('id', ParseIntPipe));
      await one.post('/?id=1', 'ann').expect(201, [project('1'), 1]);
      const { post } = await serve(
        [],
        [Bind([Project], { query: 'ids' }), Query('ids', ParseArrayPipe)],
        { authz: { ambientUser } },
      );
      await post('/?ids=1&ids=3').expect(201);
      await post('/?ids=1,2').expect(400);
    });

    it('may be turned into its record, but no other', async () => {
      const toRecord = { transform: (id) => ({ id: id === 3 ? 2 : id }) };
      const { post } = await taking({ body: 'id' }, Body('id', toRecord));
      await post('/', 'ann').send({ id: 1 }).expect(201);
      await post('/', 'ann').send({ id: 3 }).expect(400);
    });

    it('is not swapped by an interceptor', async () => {
      const renaming = {
        intercept(context, next) {
          const { body } = context.switchToHttp().getRequest();
          body.id = body.old ?? body.id;
          return next.handle();
        },
      };
      const { post } = await taking(
        { body: 'id' },
        Query(),
        Object,
        [],
        [UseInterceptors(renaming)],
      );
      await post('/', 'ann').send({ id: 1 }).expect(201);
      await post('/', 'ann').send({ id: 1, old: 2 }).expect(400);
    });

    it('is held to the key in a request-scoped subclass too', async () => {
      const swapping = { transform: (id) => (id === 3 ? 2 : id) };
      const Base = controllerWith([Post()], [Bind(Project, { body: 'id' }), Body('id', swapping)]);
      @Controller({ scope: Scope.REQUEST })
      class Scoped extends Base {}
      const { post } = await startApp({ platform, authz: { ambientUser }, controllers: [Scoped] });
      await post('/').send({ id: 1 }).expect(201);
      await post('/').send({ id: 3 }).expect(400);
    });

    it('does not come from the other part of the request', async () => {
      const { post } = await taking({ query: 'projectId' }, Body());
      await post('/?projectId=1', 'ann').send({ projectId: 1 }).expect(201);
      await post('/?projectId=1', 'ann').send({ projectId: 2 }).expect(400);
      await post('/?projectId=1', 'ann').send({ project_id: 2 }).expect(400);
    });

    it('does not come from there beside a binding of another name either', async () => {
      const unscoped = { scoped: false };
      const { post } = await serve(
        [],
        [
          Bind(Project, { query: 'projectId', ...unscoped }),
          Bind(Org, { body: 'orgId', ...unscoped }),
          Body(),
        ],
        { authz: { ambientUser } },
      );
      await post('/?projectId=1').send({ orgId: 'a', projectId: 1 }).expect(201);
      await post('/?projectId=1').send({ orgId: 'a', projectId: 2 }).expect(400);
    });

    it.each([
      ['in another letter case', 'id', { id: 'a' }, () => ({ id: 'A' })],
      ['as an operator', 'id', { id: 'a' }, () => ({ id: { $ne: 'a' } })],
      ['under its dotted name', 'in.id', { in: { id: 'a' } }, () => ({ 'in.id': 'b' })],
      ['from a getter of its class', 'id', { id: 'a' }, () => Object.create({ id: 'b' })],
      ['where none was given, as an operator', 'id', {}, () => ({ id: { $ne: 'a' } })],
    ])('is not swapped for one %s', async (_, body, sent, transform) => {
      const { post } = await serve([], [Bind(Org, { body, optional: true }), Body({ transform })], {
        authz: { ambientUser },
      });
      const reply = await post('/').send(sent).expect(400);
      expect(reply.body.message).toContain('the handler would get another key');
    });
  });

  it("gives a binding's own `missing` the say over the module's", async () => {
    const missing = (exception) => {
      throw exception instanceof ModelNotFoundException ? exception : new Error();
    };
    const { post } = await serve(
      [],
      [Bind(Project, { missing }), Bind(Project, { query: 'other', scoped: false })],
      { path: ':id', authz: { missing: () => redirectTo('/gone') } },
    );
    await post('/99?other=1').expect(404);
    await post('/1?other=99').expect(302).expect('Location', '/gone');
  });
});
