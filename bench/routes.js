// The same guarded route, written in each contender's way.
import { AsyncLocalStorage } from 'node:async_hooks';
import {
  Controller,
  createParamDecorator,
  Get,
  NotFoundException,
  UseGuards,
} from '@nestjs/common';
import { AuthzModule, Bind, Can, Policy } from '../dist/esm/index.js';
import { Keyboard, KEYBOARD, owns } from './keyboards.js';
import { decorate, moduleOf } from './support.js';

function controller(prefix, onMethod, onParameter, show = (keyboard) => keyboard) {
  class KeyboardsController {}
  KeyboardsController.prototype.show = show;
  return decorate(KeyboardsController, [Controller(prefix)], {
    show: [[Get(':keyboard'), ...onMethod], onParameter ? [onParameter] : []],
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

export function handWritten(count = 1, { pipes = [], show } = {}) {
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
      controller(prefix, [UseGuards(OwnerGuard)], Loaded(...pipes), show),
    ),
  };
}

/** The least that `@Bind` and a current user need: a pipe, and async context in the handler. */
export function floor() {
  const store = new AsyncLocalStorage();
  return handWritten(1, {
    pipes: [{ transform: (value) => value }],
    show: (keyboard) => store.run(keyboard.ownerId, () => keyboard),
  });
}

/** A route with no check, in an application that has these modules. */
export function unguarded(...imports) {
  return { imports, controllers: [controller('keyboards', [], undefined, () => KEYBOARD)] };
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
