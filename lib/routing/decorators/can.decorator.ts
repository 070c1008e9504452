import type { Ability } from '../../common/register.js';
import { type CanArgument, declare } from '../handlers/declarations.js';
import { addFailClosedGuard } from './fail-closed.guard.js';

/**
 * Refuses the call unless the user has the ability. Goes on a handler or a class, and runs after
 * every other guard. A string argument names a route parameter, and gives its bound record.
 *
 * @example
 * ```diff
 * +@Patch(':post')
 * +@Can('update', 'post')
 *  update(@Bind(Post) post: Post) {}
 * ```
 */
export function Can(ability: Ability, ...args: CanArgument[]): ClassDecorator & MethodDecorator {
  return (target: object, key?: string | symbol): void => {
    const [{ checks }, type] = declare('Can', target, key);
    // Decorators are applied from the bottom up.
    checks.unshift({ ability, args });
    addFailClosedGuard(type, key);
  };
}
