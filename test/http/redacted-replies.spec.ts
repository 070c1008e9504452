import { CacheInterceptor, CacheKey, CacheModule } from '@nestjs/cache-manager';
import {
  ClassSerializerInterceptor,
  Controller,
  Get,
  Injectable,
  Next,
  Patch,
  Post,
  Res,
  Scope,
  SerializeOptions,
  Sse,
  StreamableFile,
  UseInterceptors,
} from '@nestjs/common';
import { APP_INTERCEPTOR } from '@nestjs/core';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { Exclude, Expose } from 'class-transformer';
import { Bind, Can, CanWrite, listRoutes, Redact, SkipAuthz } from 'nestjs-authz';
import { createZodDto, ZodSerializerDto, ZodSerializerInterceptor } from 'nestjs-zod';
import { from, map } from 'rxjs';
import { z } from 'zod';
import { PLATFORMS, startApp, startUpError } from '../support/applications.js';
import { ANN, BOB, memberFixtures, WHOLE_ANN } from '../support/members.js';

/** Serves what `reply(fixtures)` gives at `/`, under `@Redact` and the other decorators. */
async function serving(reply, { options = undefined, above = [], below = [], ...setup } = {}) {
  const fixtures = memberFixtures();
  @Controller()
  class Members {
    show() {
      return reply(fixtures);
    }
  }
  const decorators = [Get(), ...above, Redact(fixtures.Member, options), ...below];
  const descriptor = Object.getOwnPropertyDescriptor(Members.prototype, 'show');
  const decorated = Reflect.decorate(decorators, Members.prototype, 'show', descriptor);
  Object.defineProperty(Members.prototype, 'show', decorated);
  const authz = { ...fixtures.authz, ...setup['authz'] };
  return { ...fixtures, ...(await startApp({ ...setup, authz, controllers: [Members] })) };
}

describe.each(PLATFORMS)('@Redact on %s', (platform) => {
  it.each([
    ['a record', ({ ann }) => ann, undefined, WHOLE_ANN],
    ['a promise of a list', async ({ ann, bob }) => [ann, bob], undefined, [WHOLE_ANN, BOB]],
    ['the last value of a stream', ({ ann, bob }) => from([ann, bob]), undefined, BOB],
    ['a page', ({ bob }) => ({ items: [bob], total: 1 }), 'items', { items: [BOB], total: 1 }],
    ['a tuple', ({ bob }) => [[bob], 1], '0', [[BOB], 1]],
    [
      'edges',
      ({ bob }) => ({ edges: [{ node: bob }, { node: null }, null] }),
      'edges.node',
      { edges: [{ node: BOB }, { node: null }, null] },
    ],
  ])('redacts %s', async (_, reply, at, expected) => {
    const { get } = await serving(reply, { platform, options: at && { at } });
    await get('/', 'ann').expect(200, expected);
  });

  it('redacts each event of a stream', async () => {
    const { Member, authz, ann, bob } = memberFixtures();
    @Controller()
    class Members {
      @Sse() @Redact(Member, { at: 'data' }) events() {
        return from([ann, bob]).pipe(map((data) => ({ data })));
      }
    }
    const { get } = await startApp({ platform, authz, controllers: [Members] });
    const { text } = await get('/', 'ann');
    const events = [...text.matchAll(/^data: (.*)$/gm)].map(([, data]) => JSON.parse(data));
    expect(events).toEqual([WHOLE_ANN, BOB]);
  });
});

describe('@Redact in other set-ups', () => {
  it('works without an ambient user, and gives a guest nothing', async () => {
    const { get } = await serving(({ ann }) => ann, { authz: { ambientUser: false } } as object);
    await get('/', 'ann').expect(200, WHOLE_ANN);
    await get('/').expect(200, {});
  });

  it('works beside a decorator that wraps the method, on either side', async () => {
    const Wrapped = (_prototype, _name, { value, ...rest }) => ({
      ...rest,
      value: async () => value(),
    });
    for (const side of [{ above: [Wrapped] }, { below: [Wrapped] }]) {
      const { get } = await serving(({ ann }) => ann, side);
      await get('/', 'bob').expect(200, ANN);
    }
  });

  it('works in a request-scoped subclass, with @SkipAuthz and @Res({ passthrough })', async () => {
    const { Member, authz, ann } = memberFixtures();
    class Base {
      @Get() @SkipAuthz() @Redact(Member) show(@Res({ passthrough: true }) _response) {
        return ann;
      }
    }
    @Controller({ scope: Scope.REQUEST })
    class Members extends Base {}
    const { get } = await startApp({ authz: { ...authz, strict: true }, controllers: [Members] });
    await get('/', 'bob').expect(200, ANN);
  });

  it("drops a page's own toJSON, which could reach the originals", async () => {
    const page = ({ ann }) => ({ items: [ann], toJSON: () => ({ items: [ann] }) });
    const { get } = await serving(page, { options: { at: 'items' } });
    await get('/', 'bob').expect(200, { items: [ANN] });
  });

  it('shows in the route table and in OpenAPI', async () => {
    const { Member, authz } = memberFixtures();
    @Controller()
    class Members {
      @Patch(':member')
      @CanWrite('update', 'member')
      @Redact(Member, { at: 'saved' })
      update(@Bind(Member) _member) {}
    }
    const { app } = await startApp({ authz, controllers: [Members] });
    expect(listRoutes(app)).toMatchObject([
      {
        checks: [{ ability: 'update', writes: true }],
        redacts: [{ model: 'Member', at: 'saved' }],
      },
    ]);
    const { paths } = SwaggerModule.createDocument(app, new DocumentBuilder().build());
    const { responses } = paths['/{member}'].patch;
    expect(Object.keys(responses)).toEqual(['200', '400', '401', '403', '404', '415']);
    expect(responses[200]['description']).toMatch(/fields of Member that the user may view/);
    expect(responses[403]['description']).toMatch(/details\.fields/);
  });
});

describe('@Redact beside a serializer', () => {
  const places = (interceptor) => [
    ['above', { above: [UseInterceptors(interceptor)] }],
    ['below', { below: [UseInterceptors(interceptor)] }],
    ['global', { providers: [{ provide: APP_INTERCEPTOR, useClass: interceptor }] }],
  ];

  it.each(places(ClassSerializerInterceptor))(
    'lets ClassSerializerInterceptor (%s) hide more, but show no more',
    async (_, setup) => {
      const { get, Member, Team, ann, team } = await serving(({ ann }) => ann, setup as object);
      Exclude()(Member.prototype, 'id');
      Object.defineProperty(Member.prototype, 'hint', {
        get() {
          return `starts with ${this.password[0]}`;
        },
      });
      Expose()(Member.prototype, 'hint');
      Expose()(Team.prototype, 'budget');
      ann.team = team;
      await get('/', 'bob').expect(200, { name: 'ANN', team: { name: 'Core' } });
    },
  );

  it('holds where the serializer makes another class of the reply', async () => {
    class MemberDto {
      @Expose() name;
      @Expose() email;
    }
    const above = [
      UseInterceptors(ClassSerializerInterceptor),
      SerializeOptions({ type: MemberDto }),
    ];
    const { get } = await serving(({ ann }) => ann, { above });
    await get('/', 'bob').expect(200, ANN);
  });

  it.each(places(ZodSerializerInterceptor))("holds beside nestjs-zod's (%s)", async (_, setup) => {
    class MemberDto extends createZodDto(
      z.object({ name: z.string(), email: z.string().optional() }),
    ) {}
    const above = [ZodSerializerDto(MemberDto), ...(setup['above'] ?? [])];
    const { get } = await serving(({ ann }) => ann, { ...(setup as object), above });
    await get('/', 'bob').expect(200, { name: 'ANN' });
    await get('/', 'ann').expect(200, { name: 'ANN', email: 'ann@example.com' });
  });
});

describe('a reply that cannot be redacted', () => {
  it.each([
    ['a missing path', ({ ann }) => ({ rows: [ann] }), { at: 'items' }, /finds no 'items'/],
    ['text', ({ ann }) => JSON.stringify(ann), undefined, /cannot be redacted as Member/],
    ['a file', () => new StreamableFile(Buffer.from('secret')), undefined, /cannot be redacted/],
    ['a page without `at`', ({ ann }) => ({ items: [ann] }), undefined, /option 'at'/],
  ])('is a 500, not sent: %s', async (_, reply, options, message) => {
    const { get, errors } = await serving(reply, { options });
    const { text } = await get('/', 'bob').expect(500);
    expect(text).not.toContain('secret');
    expect(errors[0]).toMatch(/^Members\.show: /);
    expect(errors[0]).toMatch(message);
  });

  it('stops the start where that can be told', async () => {
    const { Member, authz } = memberFixtures();
    class Unlisted {}
    @Controller()
    class Mistakes {
      @Get('a') @Redact(Member) sends(@Res() _response) {}
      @Get('b') @Redact(Member) passesOn(@Next() _next) {}
      @Get('c') @Redact(Unlisted) unlisted() {}
      @Get('d') @Redact(undefined) circular() {}
      @Get('e') @Redact(Member, { at: '' }) noPath() {}
      @Get('f') @Redact(Member, { path: 'x' } as never) misspelt() {}
      @Get('g') @Redact(Member) @UseInterceptors(CacheInterceptor) cached() {}
      @Post('h') @Redact(Member) @CacheKey('all') @UseInterceptors(CacheInterceptor) keyed() {}
    }
    const imports = [CacheModule.register()];
    const message = await startUpError({ authz, imports, controllers: [Mistakes] });
    expect(message).toMatch(/Mistakes\.sends.*cannot see a reply/);
    expect(message).toMatch(/Mistakes\.passesOn.*cannot see a reply/);
    expect(message).toMatch(/Mistakes\.unlisted.*no policy for Unlisted/);
    expect(message).toMatch(/Mistakes\.circular.*got no class/);
    expect(message).toMatch(/Mistakes\.noPath.*is no path/);
    expect(message).toMatch(/Mistakes\.misspelt.*no option 'path'/);
    expect(message).toMatch(/Mistakes\.cached.*CacheInterceptor/);
    expect(message).toMatch(/Mistakes\.keyed.*CacheInterceptor/);
    expect(() => (Redact(Member) as ClassDecorator)(Mistakes)).toThrow(/cannot go on a class/);
  });

  it('is no check under strict', async () => {
    const { Member, authz } = memberFixtures();
    @Controller()
    class Members {
      @Get() @Redact(Member) index() {}
      @Get(':member') @Can('view', 'member') @Redact(Member) show(@Bind(Member) _member) {}
    }
    const message = await startUpError({
      authz: { ...authz, strict: true },
      controllers: [Members],
    });
    expect(message).toMatch(/found 1 problem[^]*Members\.index/);
  });

  it('refuses a global cache, and takes one that is kept for each user', async () => {
    const cachedBy = (useClass) => ({
      imports: [CacheModule.register()],
      providers: [{ provide: APP_INTERCEPTOR, useClass }],
    });
    await expect(serving(({ ann }) => ann, cachedBy(CacheInterceptor) as object)).rejects.toThrow(
      /CacheInterceptor would give/,
    );
    @Injectable({ scope: Scope.REQUEST })
    class Scoped extends CacheInterceptor {}
    const providers = [{ provide: APP_INTERCEPTOR, useClass: Scoped, scope: Scope.REQUEST }];
    await expect(
      serving(({ ann }) => ann, { ...cachedBy(Scoped), providers } as object),
    ).rejects.toThrow(/CacheInterceptor would give/);
    @Injectable()
    class PerUser extends CacheInterceptor {
      trackBy(context) {
        return context.switchToHttp().getRequest().user.id;
      }
    }
    const { get } = await serving(({ ann }) => ann, cachedBy(PerUser) as object);
    await get('/', 'ann').expect(200, WHOLE_ANN);
    await get('/', 'bob').expect(200, ANN);
  });
});
