import { jest } from '@jest/globals';
import { Controller } from '@nestjs/common';
import { Parent, Query, ResolveField, Resolver, Subscription } from '@nestjs/graphql';
import { MessagePattern, Payload } from '@nestjs/microservices';
import { SubscribeMessage, WebSocketGateway } from '@nestjs/websockets';
import { createClient } from 'graphql-ws';
import { Bind, CanWrite, Gate, Redact } from 'nestjs-authz';
import { from, lastValueFrom, toArray } from 'rxjs';
import WebSocket from 'ws';
import { ANN, BOB, memberFixtures, WHOLE_ANN } from '../support/members.js';
import { graphqlStartUpError, startGraphql } from './graphql-support.js';
import { startSockets } from './socket-support.js';
import { startMicroservice } from './tcp-support.js';

const typeDefs = `
  type Member { id: ID!, name: String!, email: String, role: String!, mentor: Member, team: Team }
  type Team { name: String, budget: Int }
  type Query { members: [Member]! }
  type Subscription { joined: Member, broken: Member }`;

describe('@Redact in GraphQL', () => {
  function setUp(graphql = {}) {
    const { Member, authz, ann, bob, team } = memberFixtures();
    const ended = [];
    bob.team = team;

    @Resolver('Member')
    class MembersResolver {
      @Query('members') @Redact(Member) members() {
        return [ann, bob];
      }

      @ResolveField('mentor') @Redact(Member) mentor(@Parent() { id }) {
        return id === 'ann' ? bob : ann;
      }

      @Subscription('joined') @Redact(Member, { at: 'joined' }) async *joined() {
        yield* [{ joined: ann }, { joined: bob }];
      }

      @Subscription('broken') @Redact(Member, { at: 'joined' }) async *broken() {
        try {
          yield { broken: bob };
        } finally {
          ended.push('broken');
        }
      }
    }
    const options = {
      typeDefs,
      fieldResolverEnhancers: ['guards', 'interceptors'],
      subscriptions: { 'graphql-ws': true },
      ...graphql,
    };
    return { ended, setup: { authz, providers: [MembersResolver], graphql: options } };
  }

  it('gives null for a hidden field, also under a relation or a field resolver', async () => {
    const { ask } = await startGraphql(setUp().setup);
    expect(await ask('{ members { email mentor { email } team { name budget } } }', 'ann')).toEqual(
      {
        data: {
          members: [
            { email: 'ann@example.com', mentor: { email: null }, team: null },
            {
              email: null,
              mentor: { email: 'ann@example.com' },
              team: { name: 'Core', budget: null },
            },
          ],
        },
      },
    );
  });

  it('gives an error for a hidden field that is not nullable', async () => {
    const { ask } = await startGraphql(setUp().setup);
    const { data, errors } = await ask('{ members { role } }', 'ann');
    expect(data).toEqual({ members: [null, null] });
    expect(errors[0].message).toMatch(/non-nullable field Member\.role/);
  });

  it("redacts each event for its subscriber, and ends a stream that it can't", async () => {
    const { setup, ended } = setUp();
    const { url } = await startGraphql(setup);
    const client = createClient({
      url: `${url.replace('http', 'ws')}/graphql`,
      webSocketImpl: WebSocket,
      connectionParams: { name: 'bob' },
      retryAttempts: 0,
    });
    const eventsOf = async (field) => {
      const events = [];
      const query = `subscription { ${field} { id email } }`;
      try {
        for await (const { data } of client.iterate({ query })) events.push(data?.[field]);
      } catch {
        // How a failed stream reaches the client depends on the version of graphql-ws.
      }
      return events.filter(Boolean);
    };
    const quiet = jest.spyOn(console, 'error').mockImplementation(() => {});
    const [joined, broken] = [await eventsOf('joined'), await eventsOf('broken')];
    quiet.mockRestore();
    await client.dispose();

    expect(joined).toEqual([
      { id: 'ann', email: null },
      { id: 'bob', email: 'bob@example.com' },
    ]);
    expect([broken, ended]).toEqual([[], ['broken']]);
  });

  it('does not start where field resolvers skip interceptors', async () => {
    expect(await graphqlStartUpError(setUp({ fieldResolverEnhancers: ['guards'] }).setup)).toMatch(
      /MembersResolver\.mentor.*\['guards', 'interceptors'\]/,
    );
  });
});

describe('field rules in messages', () => {
  it('redacts each reply, and refuses a write with the names of its fields', async () => {
    const { Member, authz, ann, bob } = memberFixtures();
    @Controller()
    class Members {
      constructor(private readonly gate: Gate) {}

      @MessagePattern('list') @Redact(Member) list() {
        return from([ann, bob]);
      }

      @MessagePattern('update') async update(@Bind(Member) member, @Payload('changes') changes) {
        await this.gate.authorizeFields('update', member, changes);
        return 'saved';
      }
    }
    const { client, send } = await startMicroservice({ authz, controllers: [Members] });
    const replies = client.send('list', { token: 'token-of-ann' }).pipe(toArray());
    expect(await lastValueFrom(replies)).toEqual([WHOLE_ANN, BOB]);

    const update = (changes) => send('update', { id: 'ann', changes }, 'ann');
    expect(await update({ name: 'A' })).toEqual({ reply: 'saved' });
    expect((await update({ role: 'x' })).error).toMatchObject({
      code: 'FORBIDDEN',
      details: { fields: ['role'] },
    });
  });

  it('does not start with @CanWrite', async () => {
    const { Member, authz } = memberFixtures();
    @Controller()
    class Members {
      @MessagePattern('update') @CanWrite('update', 'member') update(@Bind(Member) _member) {}
    }
    await expect(startMicroservice({ authz, controllers: [Members] })).rejects.toThrow(
      /Members\.update.*gate\.authorizeFields\(\)/,
    );
  });
});

it("redacts a socket's acknowledgement", async () => {
  const { Member, authz, ann } = memberFixtures();
  @WebSocketGateway()
  class Members {
    @SubscribeMessage('show') @Redact(Member) show() {
      return ann;
    }
  }
  const { connect } = await startSockets({ authz, providers: [Members] });
  expect(await (await connect('bob')).send('show', {})).toEqual({ reply: ANN });
  expect(await (await connect('ann')).send('show', {})).toEqual({ reply: WHOLE_ANN });
});
