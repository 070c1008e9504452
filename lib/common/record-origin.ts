import type { MaybePromise } from './maybe-promise.js';
import { isObject } from './objects.js';
import type { RequestScope } from './provider-finder.js';

/** What loaded a record, and so knows the reply that its absence would have had. */
export interface RecordOrigin {
  /** The call that the record was bound for. */
  readonly scope?: RequestScope;
  /** Throws or rejects as for a miss, if one of the values is its record. */
  hide(values: readonly unknown[], user: unknown): MaybePromise<void>;
}

const origins = new WeakMap<object, RecordOrigin>();

/** For a record that no current call leads to. */
export function noteOrigin(record: unknown, origin: RecordOrigin): void {
  if (isObject(record)) origins.set(record, origin);
}

export function originOf(record: unknown): RecordOrigin | undefined {
  return origins.get(record as object);
}
