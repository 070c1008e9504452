export type Fields = Record<string, unknown>;

export function isObject(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null;
}

/** An object literal, also one from another realm (Jest runs tests in one). */
export function isPlainObject(value: unknown): value is Fields {
  if (!isObject(value)) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** A field that a client sent: never an inherited one. `null` counts as absent. */
export function ownField(holder: unknown, name: string): unknown {
  return isObject(holder) && !Array.isArray(holder) && Object.hasOwn(holder, name)
    ? (holder[name] ?? undefined)
    : undefined;
}

/** `start` and its prototypes, nearest first, without `Object.prototype`. */
export function prototypeChain(start: object): object[] {
  const chain = [start];
  let next = Reflect.getPrototypeOf(start);
  while (next && Reflect.getPrototypeOf(next)) {
    chain.push(next);
    next = Reflect.getPrototypeOf(next);
  }
  return chain;
}

/** Each method's name, with the nearest object that defines it. Getters are never run. */
export function methodOwners(start: object): Map<string, object> {
  const owners = new Map<string, object>();
  for (const owner of prototypeChain(start).reverse()) {
    for (const name of Object.getOwnPropertyNames(owner)) {
      const value: unknown = Object.getOwnPropertyDescriptor(owner, name)?.value;
      if (typeof value === 'function' && name !== 'constructor') owners.set(name, owner);
      else owners.delete(name);
    }
  }
  return owners;
}

export function append<K, V>(groups: Map<K, V[]>, key: K, value: V): void {
  const group = groups.get(key);
  if (group) group.push(value);
  else groups.set(key, [value]);
}

/** Makes a function that gives one and the same result for each object. */
export function memoized<Key extends object, Result>(
  make: (key: Key) => Result,
): (key: Key) => Result {
  const results = new WeakMap<Key, Result>();
  return (key) => {
    const known = results.get(key);
    if (known !== undefined || results.has(key)) return known as Result;
    const made = make(key);
    results.set(key, made);
    return made;
  };
}
