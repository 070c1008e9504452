import { isObject } from '../../../common/objects.js';
import type { Handler } from '../../handlers/handler.js';

type Resolve = (this: unknown, ...args: unknown[]) => unknown;

// The semicolon is part of the key.
const SUBSCRIPTION_OPTIONS = 'graphql:subscription_options;';

const subscribers = new WeakSet<object>();
/** Their prototypes, by handler function, which a class without checks may share. */
const guardedClasses = new WeakMap<object, WeakSet<object>>();

/** Notes that a call has passed its checks, if it starts a subscription. */
export function noteSubscriber([, , graphqlContext, info]: unknown[]): void {
  const { operation, path } = info as { operation: { operation: string }; path: { prev?: object } };
  if (operation.operation === 'subscription' && !path.prev && isObject(graphqlContext))
    subscribers.add(graphqlContext);
}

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
    if (
      classes.has(Object.getPrototypeOf(this ?? {}) as object) &&
      !subscribers.has(args[2] as object)
    ) {
      throw new Error(`'${address}' is a subscription, and cannot answer a plain request.`);
    }
    return resolve.apply(this, args);
  };
  Reflect.defineMetadata(SUBSCRIPTION_OPTIONS, { ...options, resolve: guarded }, callback);
}
