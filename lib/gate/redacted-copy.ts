import { type Fields, isObject, memoized, prototypeChain } from '../common/objects.js';

/** Hands its argument to a subclass as `this`, which then adds its private field to that object. */
class Adopter {
  constructor(target: object) {
    return target;
  }
}

/** A private field, since no serializer sees one and a WeakMap would cost more than the copy. */
class Copy extends Adopter {
  readonly #original: object;

  constructor(copy: object, original: object) {
    super(copy);
    this.#original = original;
  }

  static originalOf(value: unknown): unknown {
    return isObject(value) && #original in value ? value.#original : value;
  }
}

/** A rule gets the whole record: on a copy, `!post.isPrivate` would allow once the field is hidden. */
export function originalOf<Subject>(subject: Subject): Subject {
  return Copy.originalOf(subject) as Subject;
}

export function withOriginals(args: readonly unknown[]): readonly unknown[] {
  for (const arg of args) if (originalOf(arg) !== arg) return args.map(originalOf);
  return args;
}

/** Keeps a class's methods, and blanks whatever would add a field: accessors, defaults and `toJSON`. */
const blanked = memoized((prototype: object): object => {
  if (Reflect.getPrototypeOf(prototype) === null) return prototype;
  const names = prototypeChain(prototype).flatMap((holder) =>
    Object.entries(Object.getOwnPropertyDescriptors(holder))
      .filter(([, { value }]) => typeof value !== 'function')
      .map(([name]) => name),
  );
  const blank = Object.create(prototype) as object;
  for (const name of [...names, 'toJSON']) {
    Object.defineProperty(blank, name, { value: undefined, writable: true, configurable: true });
  }
  // An ORM may print its records by way of fields that a copy lacks.
  return Object.defineProperty(blank, Symbol.for('nodejs.util.inspect.custom'), {
    value: undefined,
  });
});

/** An object of the same class with no fields. */
export function blankLike(value: object): Fields {
  const prototype = Reflect.getPrototypeOf(value);
  return (
    prototype === Object.prototype || !prototype ? {} : Object.create(blanked(prototype))
  ) as Fields;
}

export function blankCopyOf(record: object): Fields {
  const original = originalOf(record);
  return new Copy(blankLike(original), original) as object as Fields;
}
