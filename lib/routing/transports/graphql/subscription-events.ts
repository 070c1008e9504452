import { SUBSCRIPTION_OPTIONS } from '../../handlers/nest-metadata.js';
import { hasSubscribed } from '../call-store.js';
import type { Handler } from '../../handlers/handler.js';

type Resolve = (this: unknown, ...args: unknown[]) => unknown;

/** Their prototypes, by handler function, which a class without checks may share. */
const guardedClasses = new WeakMap<object, WeakSet<object>>();

/**
 * A subscription that is sent as a plain request skips its handler, guards and all, and goes
 * straight to its `resolve` option. Only from version 14 does `@nestjs/graphql` stop that.
 */
export function guardSubscriptionEvents({ type, callback, address }: Handler): void {
  const options = Reflect.getMetadata(SUBSCRIPTION_OPTIONS, callback) as
    { resolve?: Resolve } | undefined;
  const resolve = options?.resolve;
  const prototype = type.prototype as object;
  if (!resolve || guardedClasses.get(callback)?.add(prototype)) return;

  const classes = new WeakSet<object>([prototype]);
  guardedClasses.set(callback, classes);
  const guarded: Resolve = function (...args) {
    if (classes.has(Object.getPrototypeOf(this ?? {}) as object) && !hasSubscribed(args[2])) {
      throw new Error(`'${address}' is a subscription, and cannot answer a plain request.`);
    }
    return resolve.apply(this, args);
  };
  Reflect.defineMetadata(SUBSCRIPTION_OPTIONS, { ...options, resolve: guarded }, callback);
}
