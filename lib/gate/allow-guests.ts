import type { AuthzUser } from '../common/register.js';

const ADMITS_GUESTS = 'nestjs-authz:admits-guests';

/**
 * Lets a policy method run for guests, with `null` as the user. Overrides do not inherit it.
 *
 * @example
 * ```diff
 * +@AllowGuests()
 *  view(user: User | null, post: Post) {
 *    return post.published || post.authorId === user?.id;
 *  }
 * ```
 */
export function AllowGuests(): MethodDecorator {
  // By name, because another decorator may replace the function.
  return (prototype, method) => Reflect.defineMetadata(ADMITS_GUESTS, true, prototype, method);
}

/** Wraps a gate or hook so that it runs for guests too, with `null` as the user. */
export function allowGuests<Args extends unknown[], Reply, User = AuthzUser>(
  rule: (user: User | null, ...args: Args) => Reply,
): (user: User | null, ...args: Args) => Reply {
  // A wrapper, so that other uses of the same function stay closed to guests.
  const wrapper = (user: User | null, ...args: Args): Reply => rule(user, ...args);
  Object.defineProperty(wrapper, 'name', { value: rule.name });
  Reflect.defineMetadata(ADMITS_GUESTS, true, wrapper);
  return wrapper;
}

export function functionAdmitsGuests(rule: object): boolean {
  return Reflect.hasOwnMetadata(ADMITS_GUESTS, rule);
}

export function methodAdmitsGuests(owner: object, method: string): boolean {
  return (
    Reflect.hasOwnMetadata(ADMITS_GUESTS, owner, method) ||
    // The function as it was written, which a proxy of the provider may wrap when it is read.
    functionAdmitsGuests(Object(Object.getOwnPropertyDescriptor(owner, method)?.value) as object)
  );
}
