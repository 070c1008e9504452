import {
  Body,
  Controller,
  Get,
  Injectable,
  Post,
  UnauthorizedException,
  UseGuards,
  ValidationPipe,
} from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { IsString } from 'class-validator';
import { Bind, BindModel, Can, Policy } from 'nestjs-authz';
import { HeaderAuth, PLATFORMS, startApp } from '../support/applications.js';
import { keyboardFixtures } from '../support/keyboards.js';

describe.each(PLATFORMS)('on %s', (platform) => {
  describe('a record is loaded once', () => {
    it('answers owner, stranger, guest and a missing key', async () => {
      const { Keyboard, authz, log } = keyboardFixtures();
      @Controller('keyboards')
      class Keyboards {
        @Get(':keyboard')
        @Can('view', 'keyboard')
        show(@Bind(Keyboard) keyboard) {
          log.push('handler');
          return keyboard;
        }
      }
      const api = await startApp({ platform, authz, controllers: [Keyboards] });

      await api.get('/keyboards/ann-1', 'ann').expect(200, { id: 'ann-1', ownerId: 'ann' });
      expect(log.splice(0)).toEqual(['lookup ann-1', 'view ann-1', 'handler']);
      await api
        .get('/keyboards/ann-1', 'bob')
        .expect(403, { statusCode: 403, message: 'Forbidden' });
      expect(log.splice(0)).toEqual(['lookup ann-1', 'view ann-1']);
      await api
        .get('/keyboards/none', 'ann')
        .expect(404, { statusCode: 404, message: 'Not Found' });
      expect(log.splice(0)).toEqual(['lookup none']);
      await api.get('/keyboards/ann-1').expect(401, { statusCode: 401, message: 'Unauthorized' });
      expect(log).toEqual([]);
    });

    it('hands one object to every check and to the handler', async () => {
      const { Keyboard, log } = keyboardFixtures();
      const seen = [];
      @Policy(Keyboard)
      class Recording {
        view = (_user, keyboard) => seen.push(keyboard) > 0;
        update = async (_user, keyboard) => seen.push(keyboard) > 0;
      }
      @Controller()
      @Can('view', 'keyboard')
      class Keyboards {
        @Get(':keyboard')
        @Can('update', 'keyboard')
        show(@BindModel(Keyboard) keyboard) {
          seen.push(keyboard);
        }
      }
      const api = await startApp({
        platform,
        authz: { policies: [Recording] },
        controllers: [Keyboards],
      });

      await api.get('/ann-1', 'ann').expect(200);
      expect(seen).toHaveLength(3);
      expect(new Set(seen).size).toBe(1);
      expect(log).toEqual(['lookup ann-1']);
    });

    it('loads nothing for a check that fails before it needs the record', async () => {
      const { Keyboard, authz, log } = keyboardFixtures();
      @Controller()
      class Keyboards {
        @Get(':keyboard')
        @Can('admin')
        @Can('view', 'keyboard')
        show(@Bind(Keyboard) _keyboard) {}
      }
      const gates = { admin: (user) => user.id === 'ann' };
      const api = await startApp({
        platform,
        authz: { ...authz, gates },
        controllers: [Keyboards],
      });

      await api.get('/bob-1', 'bob').expect(403);
      await api.get('/none', 'bob').expect(403);
      expect(log).toEqual([]);
      await api.get('/none', 'ann').expect(404);
    });
  });

  describe('the lookup comes after authentication', () => {
    @Injectable()
    class SlowAuth extends HeaderAuth {
      async canActivate(context) {
        await new Promise(setImmediate);
        if (context.switchToHttp().getRequest().headers['x-user'] === 'forger')
          throw new UnauthorizedException();
        return super.canActivate(context);
      }
    }
    const nothing = () => {};

    it.each([
      'useGlobalGuards',
      'APP_GUARD',
      'class, above',
      'class, below',
      'method, above',
      'method, below',
    ])('attached by %s', async (place) => {
      const { Keyboard, authz, log } = keyboardFixtures();
      const authAt = (name) => (place === name ? UseGuards(SlowAuth) : nothing);
      @Controller()
      @authAt('class, above')
      @Can('create', Keyboard)
      @authAt('class, below')
      class Keyboards {
        @Get(':keyboard')
        @authAt('method, above')
        @Can('view', 'keyboard')
        @authAt('method, below')
        show(@Bind(Keyboard) keyboard) {
          return keyboard;
        }
      }
      const api = await startApp({
        platform,
        authz,
        controllers: [Keyboards],
        auth: place === 'useGlobalGuards' ? new SlowAuth() : null,
        providers: place === 'APP_GUARD' ? [{ provide: APP_GUARD, useClass: SlowAuth }] : [],
      });

      await api.get('/ann-1', 'forger').expect(401);
      expect(log).toEqual([]);
      await api.get('/ann-1', 'ann').expect(200);
      await api.get('/bob-1', 'ann').expect(403);
    });

    it('waits for an async user option, and takes false for a guest', async () => {
      const { Keyboard, authz } = keyboardFixtures();
      @Controller()
      class Keyboards {
        @Get(':keyboard')
        @Can('view', 'keyboard')
        show(@Bind(Keyboard) _keyboard) {}
      }
      const user = async (context) => {
        const { who } = context.switchToHttp().getRequest().query;
        return who !== undefined && { id: who };
      };
      const api = await startApp({ platform, authz: { ...authz, user }, controllers: [Keyboards] });

      await api.get('/ann-1?who=ann').expect(200);
      await api.get('/ann-1?who=bob', 'ann').expect(403);
      await api.get('/ann-1', 'ann').expect(401);
    });
  });

  describe('global pipes', () => {
    class Rename {
      @IsString() name: string;
    }
    class Switch {
      @IsString() neverSet: string;
      static readonly only = new Switch();
      static resolveRouteBinding = (id) => (id === 'red' ? Switch.only : null);
    }
    @Controller('switches')
    class Switches {
      @Post(':switch')
      rename(@Bind() item: Switch, @Body() _body: Rename) {
        return { isSame: item === Switch.only };
      }
    }
    @Controller('more')
    class MoreSwitches extends Switches {
      @Post(':switch')
      rename(item: Switch, body: Rename) {
        return super.rename(item, body);
      }
    }
    const startWith = (pipe) =>
      startApp({
        platform,
        controllers: [Switches, MoreSwitches],
        configure: (app) => app.useGlobalPipes(pipe),
      });

    it.each(['switches', 'more'])(
      'the strictest ValidationPipe leaves the record of /%s alone',
      async (base) => {
        const api = await startWith(
          new ValidationPipe({
            transform: true,
            whitelist: true,
            forbidNonWhitelisted: true,
            forbidUnknownValues: true,
            validateCustomDecorators: true,
            transformOptions: { enableImplicitConversion: true },
          }),
        );
        await api.post(`/${base}/red`).send({ name: 'a' }).expect(201, { isSame: true });
        await api.post(`/${base}/red`).send({ other: 1 }).expect(400);
        await api.post(`/${base}/blue`).send({ other: 1 }).expect(404);
      },
    );

    it('see nothing of the record', async () => {
      const seen = [];
      const api = await startWith({
        transform(value, { type, metatype }) {
          if (type === 'custom') seen.push(metatype, Reflect.ownKeys(value));
          return value;
        },
      });
      await api.post('/switches/red').send({}).expect(201);
      expect(seen).toEqual([Object, []]);
    });

    it.each([
      ['a copy', (value) => ({ ...value })],
      ['a copy with the same prototype', (value) => Object.create(Object.getPrototypeOf(value))],
      ['it with a field added', (value) => Object.assign(value, { ownerId: 'bob' })],
      ['nothing', () => undefined],
    ])('that return %s cause a 500', async (_, transform) => {
      const api = await startWith({ transform });
      await api.post('/switches/red').send({}).expect(500);
      expect(api.errors).toEqual([
        expect.stringContaining('A pipe replaced the value of a @Bind parameter'),
      ]);
    });

    it("cannot pass one request's handle to another", async () => {
      let first;
      const api = await startWith({
        transform: (value, { type }) => (type === 'custom' ? (first ??= value) : value),
      });
      await api.post('/switches/red').send({}).expect(201);
      await api.post('/switches/red').send({}).expect(500);
    });
  });
});
