// The application under load. It watches itself too, since a client that hung up sees nothing.
import { setTimeout as sleep } from 'node:timers/promises';
import { Controller, Get, Inject, Injectable, Module, Post, Req, Scope } from '@nestjs/common';
import { APP_GUARD, REQUEST } from '@nestjs/core';
import { AuthzModule, Bind, Can, Conditional, Decision, Gate, Policy } from 'nestjs-authz';
import { typeormAdapter } from 'nestjs-authz/typeorm';
import pg from 'pg';
import { DataSource, EntitySchema } from 'typeorm';
import { ownerOfTask, SCOPES, TENANTS } from './world.js';

/** Applies decorators, for which JavaScript has no syntax. */
function decorate(type, method, decorators, parameters = []) {
  const target = method ? type.prototype : type;
  parameters.forEach((decorator, index) => decorator(target, method, index));
  if (!method) Reflect.decorate(decorators, type);
  else
    Reflect.decorate(decorators, target, method, Reflect.getOwnPropertyDescriptor(target, method));
}

/** Answers in the manner that the request asked for. */
function behave(manner, answer) {
  const fail = () => {
    throw new Error('Planned failure');
  };
  if (manner === 'slow') return sleep(5).then(answer);
  if (manner === 'rejects') return sleep(2).then(fail);
  return manner === 'throws' ? fail() : answer();
}

class Team {}
class Task {}

/** One object for all calls, as a user from a cache is. */
const AUDITOR = { id: -1 };

/** The default data source, and one for each tenant. */
export async function openDatabase(port) {
  const id = { type: 'integer', primary: true };
  const entities = [
    new EntitySchema({ name: 'Team', target: Team, columns: { id } }),
    new EntitySchema({
      name: 'Task',
      target: Task,
      columns: { id, owner: { type: 'integer' } },
      relations: { team: { type: 'many-to-one', target: 'Team' } },
    }),
  ];
  const url = `postgres://postgres@127.0.0.1:${port}/postgres`;
  const options = { type: 'postgres', url, entities, poolSize: 1, installExtensions: false };
  // PGlite has one session, so they share one pool.
  let pool;
  const driver = {
    Pool: function (config) {
      return (pool ??= new pg.Pool(config));
    },
  };
  const open = (schema) => new DataSource({ ...options, driver, schema }).initialize();
  const dataSource = await open();
  const tenants = [];
  while (tenants.length < TENANTS) tenants.push(await open(`tenant${tenants.length}`));
  return { dataSource, tenants };
}

/** `report(kind, detail)` hears of every broken promise. */
export function createModule({ dataSource, tenants }, report) {
  function expectCall(place, seen, call) {
    if (seen !== call) report('wrong user', `${place} of call ${call} saw that of call ${seen}`);
  }

  class Authentication {
    canActivate(context) {
      const request = context.switchToHttp().getRequest();
      const { user, call, policy, resolver, authentication, token, tenant } = request.headers;
      return behave(authentication, () => {
        if (user) request.user = { id: Number(user), call, policy, resolver, token, tenant };
        return true;
      });
    }
  }

  class Keyboard {
    static resolveRouteBinding(key, { user }) {
      if (key === 'none') return behave(user?.resolver, () => null);
      const fields = { id: key, owner: Number(key), call: user?.call };
      return behave(user?.resolver, () => Object.assign(new this(), fields));
    }
  }
  class Note extends Keyboard {}

  class OwnerPolicy {
    constructor(gate) {
      this.gate = gate;
    }

    async view(user, record) {
      if (record.call) expectCall('The resolver', record.call, user.call);
      const load = () => behave(user.policy, () => user.call);
      expectCall('The memo', await this.gate.memo(['call', user.id], load), user.call);
      return record.owner === user.id;
    }

    async update(user, record) {
      // A writer's token may not view, which a check inside a rule must not notice.
      const isOwner = await this.gate.allows('view', record);
      expectCall('The policy', (await this.gate.inspect('whoami')).message, user.call);
      return isOwner || Decision.denyAsNotFound();
    }
  }
  decorate(OwnerPolicy, undefined, [Injectable()], [Inject(Gate)]);

  class KeyboardPolicy extends OwnerPolicy {}
  class TaskPolicy extends OwnerPolicy {
    list(user) {
      return { owner: user.id };
    }
  }
  decorate(TaskPolicy, 'list', [Conditional()]);
  class NotePolicy {
    constructor(request) {
      this.request = request;
    }

    view(user, note) {
      expectCall('The request-scoped policy', this.request.headers.call, user.call);
      return behave(user.policy, () => note.owner === user.id);
    }
  }
  decorate(KeyboardPolicy, undefined, [Policy(Keyboard)]);
  decorate(TaskPolicy, undefined, [Policy(Task)]);
  decorate(
    NotePolicy,
    undefined,
    [Policy(Note), Injectable({ scope: Scope.REQUEST })],
    [Inject(REQUEST)],
  );

  class Routes {
    constructor(gate) {
      this.gate = gate;
      gate.define('audit', async (_user, call) =>
        Decision.allow(await gate.memo('call', () => call)),
      );
    }

    async reply({ headers, url }, record) {
      if (String(record.owner) !== headers.user) {
        report('wrong allow', `The handler of ${url} ran for user ${headers.user}`);
      }
      if (record.call) expectCall('The record', record.call, headers.call);
      const { message: call } = await behave(headers.handler, () => this.gate.inspect('whoami'));
      expectCall('The handler', call, headers.call);
      const { message: audited } = await this.gate.forUser(AUDITOR).inspect('audit', headers.call);
      expectCall("The auditor's memo", audited, headers.call);
      return { id: String(record.id), call };
    }

    show(request, keyboard) {
      return this.reply(request, keyboard);
    }

    update(request, keyboard) {
      return this.reply(request, keyboard);
    }

    note(request, note) {
      return this.reply(request, note);
    }

    async task(request, task, team) {
      const { tenant } = request.headers;
      if (task.owner !== ownerOfTask(task.id, Number(tenant))) report('wrong tenant', request.url);
      await this.gate.forUser(AUDITOR).where('list', Task);
      if (String(team.id) !== request.params.team) report('wrong record', request.url);
      return this.reply(request, task);
    }

    async checkedInside(request, keyboard) {
      await sleep(1);
      await this.gate.authorize('view', keyboard);
      return this.reply(request, keyboard);
    }
  }
  const route = (method, decorators, ...models) =>
    decorate(Routes, method, decorators, [Req(), ...models.map((model) => Bind(model))]);
  route('show', [Get('keyboards/:keyboard'), Can('view', 'keyboard')], Keyboard);
  route('update', [Post('keyboards/:keyboard'), Can('update', 'keyboard')], Keyboard);
  route('note', [Get('notes/:note'), Can('view', 'note')], Note);
  route('task', [Get('teams/:team/tasks/:task'), Can('view', 'task')], Task, Team);
  route('checkedInside', [Get('inside/:keyboard')], Keyboard);
  decorate(Routes, undefined, [Controller()], [Inject(Gate)]);

  function connection({ user, request }) {
    expectCall('The connection', user.call, request.headers.call);
    return tenants[user.tenant].manager;
  }

  class SoakModule {}
  const authz = AuthzModule.forRoot({
    policies: [KeyboardPolicy, NotePolicy, TaskPolicy],
    gates: { whoami: (user) => Decision.allow(user.call) },
    restrictions: [
      (user, { ability, model }) => !user?.token || !model || SCOPES[user.token].includes(ability),
    ],
    adapters: [typeormAdapter({ dataSource, connection })],
  });
  const providers = [{ provide: APP_GUARD, useClass: Authentication }];
  decorate(SoakModule, undefined, [Module({ imports: [authz], controllers: [Routes], providers })]);
  return SoakModule;
}
