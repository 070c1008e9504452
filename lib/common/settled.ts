import { isObservable, lastValueFrom, type Observable } from 'rxjs';
import { isThenable, type MaybePromise } from './maybe-promise.js';
import { isObject } from './objects.js';

// Whatever a user's function returns passes here. Taken for a record or a user, a promise or an
// Observable reads as `undefined` in every field, and so `!memo.isPrivate` allows.

/** What a function may return in place of a `T`. */
export type Eventual<T> = T | Observable<T> | PromiseLike<T | Observable<T>>;

/**
 * The value itself, or what its promise or Observable ends with, as Nest reads a guard's answer.
 * An Observable that ends without a value gives `ifEmpty`.
 */
export function settled(value: unknown, ifEmpty?: unknown): MaybePromise<unknown> {
  if (!isPending(value)) return value;
  const next = isThenable(value)
    ? Promise.resolve(value)
    : lastValueFrom(value, { defaultValue: ifEmpty });
  return next.then((late) => settled(late, ifEmpty));
}

export function isPending(value: unknown): value is PromiseLike<unknown> | Observable<unknown> {
  // `in` first: it is cheap, and an automatic mock makes up any method that is read.
  return isThenable(value) || (isObject(value) && 'subscribe' in value && isObservable(value));
}

/** For an error about a pending value: what it is, and what to do about it. */
export function describePending(value: unknown): [kind: string, fix: string] {
  return isThenable(value)
    ? ['a promise', 'Await it first.']
    : ['an Observable', 'Await lastValueFrom() of it first.'];
}
