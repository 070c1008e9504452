import type { CanActivate, ExecutionContext } from '@nestjs/common';
import { type Fields, isObject } from '../common/objects.js';
import { AuthzConfigError, type AuthzUser } from '../index.js';

/** Puts the user, or `null` for a guest, where the application's `user` option reads it. */
export type UserPlacement = (context: ExecutionContext, user: AuthzUser | null) => void;

/**
 * Stands in for an authentication guard: it lets every call through, as the user of `actAs`.
 * Give an instance to `overrideGuard(...).useValue(...)` or `useGlobalGuards(...)`.
 */
export class FakeAuth implements CanActivate {
  private user: AuthzUser | null = null;

  /** `place` is for an application with its own `user` option. */
  constructor(private readonly place: UserPlacement = placeByDefault) {}

  /** Makes the following calls as `user`. `null` is a guest, as is everyone before this is called. */
  actAs(user: AuthzUser | null): this {
    this.user = user ?? null;
    return this;
  }

  canActivate(context: ExecutionContext): boolean {
    this.place(context, this.user);
    return true;
  }
}

function placeByDefault(context: ExecutionContext, user: unknown): void {
  const holder = holderOf(context);
  if (isObject(holder)) {
    // A guest overwrites too: a socket outlives the call, and would keep the previous user.
    holder.user = user ?? undefined;
  } else if (user !== null) {
    throw new AuthzConfigError(
      `FakeAuth has no place for the user of this '${context.getType()}' call. Put it where your 'user' option reads it: new FakeAuth((context, user) => ...).`,
    );
  }
}

function holderOf(context: ExecutionContext): unknown {
  switch (context.getType<string>()) {
    case 'http':
      return context.switchToHttp().getRequest();
    case 'graphql': {
      const shared = context.getArgByIndex<Fields | undefined>(2);
      return shared?.req ?? shared?.request;
    }
    case 'ws':
      // Socket.IO's clients come with `data`; those of `ws` do not.
      return (context.switchToWs().getClient<Fields>().data ??= {});
    default:
      return undefined;
  }
}
