import { AuthzConfigError } from '../common/authz-config.error.js';
import type { Ability } from '../common/register.js';

const FIELD_LISTS = 'nestjs-authz:field-lists';

/** The names of some fields of `T`: what a `@Fields` method returns. */
export type FieldList<T> = readonly {
  [Name in keyof T & string]-?: T[Name] extends (...args: never[]) => unknown
    ? unknown extends T[Name]
      ? Name
      : never
    : Name;
}[keyof T & string][];

/**
 * Marks a policy method that lists the fields that an ability covers. It gets the same arguments as
 * the ability, and is no ability itself. A field that it does not list is hidden, or refused.
 *
 * @example
 * ```diff
 * +@Fields('view')
 *  readable(user: User, record: User): FieldList<User> {
 *    return user.id === record.id ? ['id', 'name', 'email'] : ['id', 'name'];
 *  }
 * ```
 */
export function Fields(ability: Ability | 'view', ...others: Ability[]): MethodDecorator {
  return (prototype, method) => {
    const abilities = [ability, ...others];
    if (typeof prototype === 'function' || abilities.some((each) => typeof each !== 'string')) {
      const owner = typeof prototype === 'function' ? prototype : prototype.constructor;
      throw new AuthzConfigError(
        `${owner.name}.${String(method)}: @Fields() takes an ability, and goes on an instance method of a policy, as in @Fields('view').`,
      );
    }
    const stacked = (Reflect.getOwnMetadata(FIELD_LISTS, prototype, method) ?? []) as string[];
    // By name, because another decorator may replace the function.
    Reflect.defineMetadata(FIELD_LISTS, [...stacked, ...abilities], prototype, method);
  };
}

/** The abilities whose fields a method lists. An override or a wrapper keeps them. */
export function listedAbilities(policy: object, method: string): readonly string[] | undefined {
  return Reflect.getMetadata(FIELD_LISTS, policy, method) as string[] | undefined;
}
