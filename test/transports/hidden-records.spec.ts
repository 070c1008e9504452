import { Catch, Controller, Get, GoneException, Inject, Param, Req } from '@nestjs/common';
import { Query, Resolver } from '@nestjs/graphql';
import { MessagePattern } from '@nestjs/microservices';
import { SubscribeMessage, WebSocketGateway } from '@nestjs/websockets';
import {
  AuthorizationException,
  Bind,
  Decision,
  Gate,
  ModelNotFoundException,
  Policy,
  redirectTo,
  RouteBindings,
} from 'nestjs-authz';
import { PLATFORMS, startApp } from '../support/applications.js';
import { startGraphql } from './graphql-support.js';
import { startSockets } from './socket-support.js';
import { startMicroservice } from './tcp-support.js';

class Memo {
  static resolveRouteBinding = (id) => (id === 'none' ? null : Object.assign(new Memo(), { id }));
}

@Policy(Memo)
class MemoPolicy {
  constructor(@Inject(Gate) private readonly gate) {}

  view(_user, { id }) {
    return id === 'open' || Decision.denyAsNotFound(id === 'told' ? 'Hidden.' : undefined, 'E1');
  }

  update(user, memo) {
    return this.gate.forUser(user).authorize('view', memo);
  }
}

const authz = { policies: [MemoPolicy] };

function gone(): never {
  throw new GoneException();
}

class Viewer {
  @Inject(Gate) gate;
  @Inject(RouteBindings) bindings;

  async view(memo, checks = this.gate) {
    await checks.authorize('view', memo);
    return 'seen';
  }
}

const reply = (host, status, body) => host.switchToHttp().getResponse().status(status).send(body);

@Catch(ModelNotFoundException)
class MissFilter {
  catch({ model, param, decision }, host) {
    reply(host, 404, { model: model.name, param, decision });
  }
}

@Catch(AuthorizationException)
class RefusalFilter {
  catch(_error, host) {
    reply(host, 418, {});
  }
}

@Controller()
class Memos extends Viewer {
  @Get('plain/:memo')
  plain(@Bind(Memo) memo, @Req() { user }) {
    return this.view(memo, this.gate.forUser(user));
  }

  @Get('gone/:memo')
  gone(@Bind(Memo, { missing: gone }) memo, @Req() { user }) {
    return this.gate.runAs(user, () => this.view(memo));
  }

  @Get('moved/:memo')
  moved(@Bind(Memo, { missing: () => redirectTo('/memos') }) memo, @Req() { user }) {
    return this.view(memo, this.gate.forUser(user));
  }

  @Get('nested/:memo')
  async nested(@Bind(Memo) memo, @Req() { user }) {
    const checks = this.gate.forUser(user);
    return (await checks.allows('update', memo)) ? 'seen' : checks.authorize('update', memo);
  }

  @Get('resolved/:key')
  async resolved(@Param('key') key) {
    return this.view(await this.bindings.resolve(Memo, key));
  }

  @Get('caught/:memo')
  caught(@Bind(Memo, { missing: gone }) memo) {
    return this.view(memo).catch((error) => [
      error instanceof AuthorizationException,
      error.ability,
      error.decision.code,
    ]);
  }

  @Get('faulty/:memo')
  faulty(@Bind(Memo, { missing: () => undefined as never }) memo) {
    return this.view(memo);
  }
}

describe('a record that gate.authorize hides', () => {
  const start = (options = {}, platform = 'express') =>
    startApp({
      platform,
      controllers: [Memos],
      authz: { ...authz, ...options },
      configure: (app) => app.useGlobalFilters(new MissFilter(), new RefusalFilter()),
    });

  async function expectAlike(api, route, status) {
    const [hidden, missing] = await Promise.all(
      ['hidden', 'none'].map(async (key) => {
        const { status, text, headers } = await api.get(`/${route}/${key}`, 'ann');
        return { status, text, location: headers.location };
      }),
    );
    expect(hidden).toEqual(missing);
    expect(hidden.status).toBe(status);
    await api.get(`/${route}/open`, 'ann').expect(200);
  }

  describe.each(PLATFORMS)('on %s', (platform) => {
    it.each([true, false])('answers as a missing one, with ambientUser %s', async (ambientUser) => {
      const api = await start({ ambientUser }, platform);
      await expectAlike(api, 'plain', 404);
      await expectAlike(api, 'nested', 404);
      await expectAlike(api, 'gone', 410);
      await expectAlike(api, 'moved', 302);
    });
  });

  it('answers as a missing one when RouteBindings loaded it', async () => {
    await expectAlike(await start(), 'resolved', 404);
  });

  it("is not hidden by a denial with a message, and shows a fault of 'missing'", async () => {
    const api = await start();
    await api.get('/plain/told', 'ann').expect(418);
    await api.get('/faulty/hidden', 'ann').expect(500);
  });

  it('is still an AuthorizationException to the code that asked', async () => {
    const api = await start();
    await api.get('/caught/hidden', 'ann').expect(200, [true, 'view', 'E1']);
    const memo = await api.app.get(RouteBindings).resolve(Memo, 'hidden');
    const inJob = api.app.get(Gate).forUser({}).authorize('view', memo);
    await expect(inJob).rejects.toBeInstanceOf(AuthorizationException);
    await expect(inJob).rejects.toBeInstanceOf(ModelNotFoundException);
  });

  describe.each([{}, { missing: gone }])('with the options %p', (options) => {
    const Bound = () => Bind(Memo, { param: 'id', ...options });

    async function expectSame(ask) {
      expect(await ask('hidden')).toEqual(await ask('none'));
      expect(JSON.stringify(await ask('open'))).toContain('seen');
    }

    it('answers as a missing one in GraphQL', async () => {
      @Resolver()
      class MemoResolver extends Viewer {
        @Query('memo')
        memo(@Bound() memo) {
          return this.view(memo);
        }
      }
      const graphql = { typeDefs: 'type Query { memo(id: ID!): String }' };
      const { ask } = await startGraphql({ authz, graphql, providers: [MemoResolver] });
      await expectSame((id) => ask(`{ memo(id: "${id}") }`, 'ann'));
    });

    it('answers as a missing one on a socket', async () => {
      @WebSocketGateway()
      class MemoGateway extends Viewer {
        @SubscribeMessage('memo')
        memo(@Bound() memo) {
          return this.view(memo);
        }
      }
      const { send } = await (
        await startSockets({ authz, providers: [MemoGateway] })
      ).connect('ann');
      // Nest echoes the message as the cause.
      await expectSame(async (id) => JSON.stringify(await send('memo', { id })).replace(id, ''));
    });

    it('answers as a missing one in a microservice', async () => {
      @Controller()
      class MemoMessages extends Viewer {
        @MessagePattern('memo')
        memo(@Bound() memo) {
          return this.view(memo);
        }
      }
      const { send } = await startMicroservice({ authz, controllers: [MemoMessages] });
      await expectSame((id) => send('memo', { id }, 'ann'));
    });
  });
});
