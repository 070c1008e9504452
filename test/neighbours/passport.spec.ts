import { Controller, Get, Injectable, UseGuards } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { GqlExecutionContext, Query, Resolver } from '@nestjs/graphql';
import { JwtService } from '@nestjs/jwt';
import { AuthGuard, PassportModule, PassportStrategy } from '@nestjs/passport';
import { allowGuests, Bind, Can, Gate } from 'nestjs-authz';
import { ExtractJwt, Strategy } from 'passport-jwt';
import { PLATFORMS, startApp } from '../support/applications.js';
import { keyboardFixtures } from '../support/keyboards.js';
import { codesOf, startGraphql } from '../transports/graphql-support.js';

const SECRET = 'the secret of this test';
const bearer = (sub, secret = SECRET) => `Bearer ${new JwtService({ secret }).sign({ sub })}`;

@Injectable()
class JwtStrategy extends PassportStrategy(Strategy) {
  constructor() {
    super({ jwtFromRequest: ExtractJwt.fromAuthHeaderAsBearerToken(), secretOrKey: SECRET });
  }

  validate({ sub }) {
    return { id: sub };
  }
}

@Injectable()
class JwtGuard extends AuthGuard('jwt') {}

/** Passport gives `false` for a guest. */
@Injectable()
class OptionalJwtGuard extends AuthGuard('jwt') {
  handleRequest(_error, user) {
    return user;
  }
}

describe.each(PLATFORMS)('Passport JWT guards on %s', (platform) => {
  async function start(place, Guard = JwtGuard) {
    const { Keyboard, authz, log } = keyboardFixtures();
    const guardIf = (here) => (place === here ? UseGuards(Guard) : () => {});

    @Controller()
    @guardIf('on the class')
    class KeyboardsController {
      constructor(private readonly gate: Gate) {}

      @Get('keyboards/:keyboard')
      @guardIf('above @Can')
      @Can('view', 'keyboard')
      @guardIf('below @Can')
      async show(@Bind(Keyboard) keyboard) {
        return { id: keyboard.id, mayCreate: await this.gate.allows('create', Keyboard) };
      }

      @Get('welcome')
      @Can('be-a-guest')
      welcome() {}
    }
    const global = place === 'as APP_GUARD' ? [{ provide: APP_GUARD, useClass: Guard }] : [];
    const { get } = await startApp({
      platform,
      auth: null,
      authz: { ...authz, gates: { 'be-a-guest': allowGuests((user) => user === null) } },
      imports: [PassportModule.register({})],
      providers: [JwtStrategy, ...global],
      controllers: [KeyboardsController],
    });
    return { log, get: (path, token = '') => get(path).set('authorization', token) };
  }

  it.each(['as APP_GUARD', 'on the class', 'above @Can', 'below @Can'])(
    'runs the check after a guard %s',
    async (place) => {
      const { get, log } = await start(place);
      await get('/keyboards/ann-1').expect(401);
      await get('/keyboards/ann-1', bearer('ann', 'another secret')).expect(401);
      expect(log).toEqual([]);
      await get('/keyboards/ann-1', bearer('bob')).expect(403);
      await get('/keyboards/nope', bearer('bob')).expect(404);
      await get('/keyboards/ann-1', bearer('ann')).expect(200, { id: 'ann-1', mayCreate: true });
      await get('/keyboards/bob-1', bearer('bob')).expect(200, { id: 'bob-1', mayCreate: false });
    },
  );

  it("takes an optional guard's false for a guest", async () => {
    const { get, log } = await start('on the class', OptionalJwtGuard);
    await get('/keyboards/ann-1').expect(401);
    expect(log).toEqual([]);
    await get('/welcome').expect(200);
    await get('/welcome', bearer('ann')).expect(403);
  });

  it('answers 401 to everyone when the guard is forgotten', async () => {
    await (await start('nowhere')).get('/keyboards/ann-1', bearer('ann')).expect(401);
  });
});

it('finds the user that a Passport guard leaves on a GraphQL request', async () => {
  const { Keyboard, authz } = keyboardFixtures();

  @Injectable()
  class GraphqlJwtGuard extends AuthGuard('jwt') {
    getRequest(context) {
      return GqlExecutionContext.create(context).getContext().req;
    }
  }

  @Resolver()
  class KeyboardsResolver {
    @Query('keyboard')
    @UseGuards(GraphqlJwtGuard)
    @Can('view', 'keyboard')
    keyboard(@Bind(Keyboard) keyboard) {
      return keyboard.id;
    }
  }
  const { post } = await startGraphql({
    authz,
    auth: null,
    graphql: { typeDefs: 'type Query { keyboard(id: ID!): String }' },
    imports: [PassportModule.register({})],
    providers: [JwtStrategy, KeyboardsResolver],
  });
  const { body } = await post('/graphql', undefined)
    .set('authorization', bearer('ann'))
    .send({ query: '{ a: keyboard(id: "ann-1") b: keyboard(id: "bob-1") }' });
  expect(body.data).toEqual({ a: 'ann-1', b: null });
  expect(codesOf(body)).toEqual(['FORBIDDEN']);
});
