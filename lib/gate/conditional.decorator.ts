import { AuthzConfigError } from '../common/authz-config.error.js';
import { unknownOptions } from '../common/spelling.js';
import type { WhereCondition } from '../data/where-types.js';
import { OPERATORS } from '../data/where.js';
import { Decision } from './decision.js';

const CONDITIONAL = 'nestjs-authz:conditional';

/** What a `@Conditional()` method returns for records of `T`: a condition, a boolean or a `Decision`. */
export type Where<T> = WhereCondition<T> | Decision;

/**
 * The operators of conditions.
 *
 * @example
 * Where.anyOf({ authorId: user.id }, { confidential: false, project: Where.can('view') });
 */
export const Where = OPERATORS;

/** The options of `@Conditional`. */
export interface ConditionalOptions {
  /** The denial for a record that fails the condition. Default: the module's `defaultDenial`. */
  otherwise?: Decision;
}

/**
 * Marks a policy method that returns a condition, which both checks a record and filters a list.
 * The method gets the user and any further arguments, never the record.
 *
 * @example
 * ```diff
 * +@Conditional()
 *  view(user: User): Where<Post> {
 *    return Where.anyOf({ published: true }, { authorId: user.id });
 *  }
 * ```
 */
export function Conditional(options: ConditionalOptions = {}): MethodDecorator {
  return (prototype, method) => {
    const fault = faultOf(prototype, method, options);
    const owner = typeof prototype === 'function' ? prototype : prototype.constructor;
    if (fault) throw new AuthzConfigError(`${owner.name}.${String(method)}: ${fault}`);
    // By name, because another decorator may replace the function.
    Reflect.defineMetadata(CONDITIONAL, options, prototype, method);
  };
}

/** An override or a wrapper keeps the mark, since it keeps the method's arguments. */
export function conditionalOptions(policy: object, method: string): ConditionalOptions | undefined {
  return Reflect.getMetadata(CONDITIONAL, policy, method) as ConditionalOptions | undefined;
}

function faultOf(
  prototype: object,
  method: string | symbol,
  options: ConditionalOptions,
): string | undefined {
  if (typeof prototype === 'function' || method === 'before' || method === 'scope') {
    return '@Conditional() goes on an ability, and this is none. Move it to an instance method such as view().';
  }
  const { otherwise } = options;
  if (otherwise !== undefined && !(otherwise instanceof Decision && otherwise.denied)) {
    return "The option 'otherwise' must be a Decision that denies, such as Decision.denyAsNotFound().";
  }
  return unknownOptions(options, ['otherwise'])[0];
}
