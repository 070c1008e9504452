// The same guarded route, written in each contender's way.
import { AsyncLocalStorage } from 'node:async_hooks';
import {
  Controller,
  createParamDecorator,
  Get,
  NotFoundException,
  UseGuards,
} from '@nestjs/common';
import { APP_INTERCEPTOR } from '@nestjs/core';
import { AuthzModule, Bind, Can, Policy } from '../dist/esm/index.js';
import { Keyboard, owns } from './keyboards.js';
import { decorate, moduleOf } from './support.js';

function controller(prefix, onMethod, onParameter, show = (keyboard) => keyboard) {
  class KeyboardsController {}
  KeyboardsController.prototype.show = show;
  return decorate(KeyboardsController, [Controller(prefix)], {
    show: [[Get(':keyboard'), ...onMethod], [onParameter]],
  });
}

/** `count` models, each with its own prefix. The last is `Keyboard`, under /keyboards. */
function models(count) {
  const others = Array.from({ length: count - 1 }, (_, n) => [
    class Other extends Keyboard {},
    `others-${n}`,
  ]);
  return [...others, [Keyboard, 'keyboards']];
}

export function handWritten(count = 1, ...pipes) {
  class OwnerGuard {
    async canActivate(context) {
      const request = context.switchToHttp().getRequest();
      request.keyboard = await Keyboard.resolveRouteBinding(request.params.keyboard);
      if (!request.keyboard) throw new NotFoundException();
      return owns(request.user, request.keyboard);
    }
  }
  const Loaded = createParamDecorator((_, context) => context.switchToHttp().getRequest().keyboard);
  return {
    controllers: models(count).map(([, prefix]) =>
      controller(prefix, [UseGuards(OwnerGuard)], Loaded(...pipes)),
    ),
  };
}

/** What Nest itself charges for the pipe that `@Bind` needs. */
export const handWrittenWithPipe = () => handWritten(1, { transform: (value) => value });

/** The same, with the least that a current user needs. */
export function handWrittenWithContext() {
  const store = new AsyncLocalStorage();
  const intercept = (context, next) =>
    store.run(context.switchToHttp().getRequest().user, () => next.handle());
  const providers = [{ provide: APP_INTERCEPTOR, useValue: { intercept } }];
  return { ...handWrittenWithPipe(), providers };
}

export function ours(options = {}, count = 1) {
  const all = models(count);
  const policyFor = ([model]) =>
    decorate(
      class KeyboardPolicy {
        view(user, keyboard) {
          return owns(user, keyboard);
        }
      },
      [Policy(model)],
    );
  return {
    imports: [AuthzModule.forRoot({ ...options, policies: all.map(policyFor) })],
    controllers: all.map(([model, prefix]) =>
      controller(prefix, [Can('view', 'keyboard')], Bind(model, 'keyboard')),
    ),
  };
}

export async function nestCasl() {
  const { AccessGuard, CaslModule, CaslSubject, UseAbility } = await import('nest-casl');
  class KeyboardHook {
    run(request) {
      return Keyboard.resolveRouteBinding(request.params.keyboard);
    }
  }
  const permissions = { member: ({ user, can }) => can('read', Keyboard, { ownerId: user.id }) };
  const decorators = [UseGuards(AccessGuard), UseAbility('read', Keyboard, KeyboardHook)];
  const feature = moduleOf({
    imports: [CaslModule.forFeature({ permissions })],
    controllers: [controller('keyboards', decorators, CaslSubject(), (subject) => subject.get())],
  });
  return {
    imports: [CaslModule.forRoot({ getUserFromRequest: (request) => request.user }), feature],
  };
}
