// The application under load. It watches itself too, since a client that hung up sees nothing.
import { setTimeout as sleep } from 'node:timers/promises';
import { Controller, Get, Inject, Injectable, Module, Post, Req, Scope } from '@nestjs/common';
import { APP_GUARD, REQUEST } from '@nestjs/core';
import { AuthzModule, Bind, Can, Decision, Gate, Policy } from 'nestjs-authz';
import { typeormAdapter } from 'nestjs-authz/typeorm';
import { DataSource, EntitySchema } from 'typeorm';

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

export function openDatabase(port) {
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
  return new DataSource(options).initialize();
}

/** `report(kind, detail)` hears of every broken promise. */
export function createModule(dataSource, report) {
  function expectCall(place, seen, call) {
    if (seen !== call) report('wrong user', `${place} of call ${call} saw that of call ${seen}`);
  }

  class Authentication {
    canActivate(context) {
      const request = context.switchToHttp().getRequest();
      const { user, call, policy, resolver, authentication } = request.headers;
      return behave(authentication, () => {
        if (user) request.user = { id: Number(user), call, policy, resolver };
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

    view(user, record) {
      if (record.call) expectCall('The resolver', record.call, user.call);
      return behave(user.policy, () => record.owner === user.id);
    }

    async update(user, record) {
      const isOwner = await this.view(user, record);
      expectCall('The policy', (await this.gate.inspect('whoami')).message, user.call);
      return isOwner || Decision.denyAsNotFound();
    }
  }
  decorate(OwnerPolicy, undefined, [Injectable()], [Inject(Gate)]);

  class KeyboardPolicy extends OwnerPolicy {}
  class TaskPolicy extends OwnerPolicy {}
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
    }

    async reply({ headers, url }, record) {
      if (String(record.owner) !== headers.user) {
        report('wrong allow', `The handler of ${url} ran for user ${headers.user}`);
      }
      if (record.call) expectCall('The record', record.call, headers.call);
      const { message: call } = await behave(headers.handler, () => this.gate.inspect('whoami'));
      expectCall('The handler', call, headers.call);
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

    task(request, task, team) {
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

  class SoakModule {}
  const authz = AuthzModule.forRoot({
    policies: [KeyboardPolicy, NotePolicy, TaskPolicy],
    gates: { whoami: (user) => Decision.allow(user.call) },
    adapters: [typeormAdapter({ dataSource })],
  });
  const providers = [{ provide: APP_GUARD, useClass: Authentication }];
  decorate(SoakModule, undefined, [Module({ imports: [authz], controllers: [Routes], providers })]);
  return SoakModule;
}
