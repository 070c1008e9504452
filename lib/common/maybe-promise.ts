// Most rules and many resolvers answer at once. These helpers make a promise only when one does not.

export type MaybePromise<T> = T | PromiseLike<T>;

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | null | undefined)?.then === 'function';
}

export function andThen<T, R>(
  value: MaybePromise<T>,
  next: (value: T) => MaybePromise<R>,
): MaybePromise<R> {
  return isThenable(value) ? Promise.resolve(value).then(next) : next(value);
}

export function orElse<T>(
  step: () => MaybePromise<T>,
  recover: (error: unknown) => MaybePromise<T>,
): MaybePromise<T> {
  let result: MaybePromise<T>;
  try {
    result = step();
  } catch (error) {
    return recover(error);
  }
  return isThenable(result) ? Promise.resolve(result).catch(recover) : result;
}

/** Maps the items strictly one after another. */
export function mapInTurn<T, R>(
  items: readonly T[],
  map: (item: T) => MaybePromise<R>,
  results: R[] = [],
): MaybePromise<R[]> {
  while (results.length < items.length) {
    const result = map(items[results.length] as T);
    if (isThenable(result)) {
      return Promise.resolve(result).then((value) => {
        results.push(value);
        return mapInTurn(items, map, results);
      });
    }
    results.push(result);
  }
  return results;
}
