import { Controller } from '@nestjs/common';
import { Args, ID, Query, Resolver } from '@nestjs/graphql';
import { MessagePattern, Payload } from '@nestjs/microservices';
import { SubscribeMessage, WebSocketGateway } from '@nestjs/websockets';
import { Bind, Can } from 'nestjs-authz';
import { startUpError } from '../support/applications.js';
import { controllerWith, projectFixtures } from '../support/projects.js';
import { codesOf, startGraphql } from './graphql-support.js';
import { startSockets } from './socket-support.js';
import { startMicroservice } from './tcp-support.js';

const { Project, authz } = projectFixtures();

const idsOf = (projects) => projects.map(({ id }) => id).join();
/** Swaps the allowed project 5 for the forbidden 2, after the check. */
const swapping = { transform: (ids) => ids.map((id) => (Number(id) === 5 ? 2 : id)) };

const OUTCOMES = [
  [[3, 1, 3], '3,1'],
  [[1, 2], 'FORBIDDEN'],
  [[2, 4], 'NOT_FOUND'],
  [[1, 99], 'NOT_FOUND'],
  [[], 'BAD_REQUEST'],
  [[1, 1, 1, 1], 'BAD_REQUEST'],
  [[1, null], 'BAD_REQUEST'],
  [null, 'BAD_REQUEST'],
];

describe('lists and optional keys', () => {
  it('work in GraphQL', async () => {
    @Resolver()
    class Projects {
      @Query(() => String)
      @Can('view', 'ids')
      many(
        @Bind([Project], { param: 'ids', max: 3 }) projects,
        @Args('ids', { type: () => [ID], nullable: 'itemsAndList' }, swapping) _ids,
      ) {
        return idsOf(projects);
      }

      @Query(() => String)
      @Can('view', 'project')
      maybe(
        @Bind(Project, { optional: true }) project,
        @Args('projectId', { type: () => ID, nullable: true }) _id,
      ) {
        return project?.id ?? 'none';
      }
    }
    const { ask } = await startGraphql({ authz, providers: [Projects] });
    for (const [ids, expected] of [...OUTCOMES, [[5], 'BAD_REQUEST']]) {
      const reply = await ask(`{ many(ids: ${JSON.stringify(ids)}) }`, 'ann');
      expect([ids, reply.data?.many ?? codesOf(reply)[0]]).toEqual([ids, expected]);
    }
    expect(await ask('{ maybe }', 'ann')).toEqual({ data: { maybe: 'none' } });
    expect(codesOf(await ask('{ maybe }'))).toEqual(['UNAUTHENTICATED']);
    expect(codesOf(await ask('{ maybe(projectId: 2) }', 'ann'))).toEqual(['FORBIDDEN']);
  });

  it('work in messages', async () => {
    @Controller()
    class Projects {
      @MessagePattern('many')
      @Can('view', 'ids')
      many(@Bind([Project], { param: 'ids', max: 3 }) projects, @Payload('ids', swapping) _ids) {
        return idsOf(projects);
      }

      @MessagePattern('maybe')
      @Can('view', 'project')
      maybe(@Bind(Project, { param: 'to.id', optional: true }) project) {
        return project?.id ?? 'none';
      }
    }
    const { send } = await startMicroservice({ authz, controllers: [Projects] });
    for (const [ids, expected] of [...OUTCOMES, [1, 'BAD_REQUEST'], [[5], 'BAD_REQUEST']]) {
      const { reply, error } = await send('many', { ids }, 'ann');
      expect([ids, reply ?? error.code]).toEqual([ids, expected]);
    }
    expect(await send('maybe', {}, 'ann')).toEqual({ reply: 'none' });
    expect((await send('maybe', { to: [{ id: 2 }] }, 'ann')).error.code).toBe('NOT_FOUND');
  });

  it('work on a socket', async () => {
    @WebSocketGateway()
    class Projects {
      @SubscribeMessage('many')
      @Can('view', 'ids')
      many(@Bind([Project], { param: 'ids', max: 3 }) projects) {
        return idsOf(projects);
      }
    }
    const { connect } = await startSockets({ authz, providers: [Projects] });
    const { send } = await connect('ann');
    for (const [ids, expected] of OUTCOMES) {
      const { reply, error } = await send('many', { ids });
      expect([ids, reply ?? error.code]).toEqual([ids, expected]);
    }
  });

  it.each([
    [Bind(Project, { body: 'id' }), "The option 'body' needs an HTTP request"],
    [Bind([Project], {}), 'A list must name its key'],
    [Bind(Project, { optional: true }), 'An optional binding must name its key'],
  ])('stop the start where a message could not show the key (%#)', async (bind, fault) => {
    const controllers = [controllerWith([MessagePattern('m')], [bind])];
    expect(await startUpError({ authz: { user: () => null }, controllers })).toContain(fault);
  });
});
