import type { Ability } from '../../common/register.js';
import { type CanArgument, declare } from '../handlers/declarations.js';
import { addFailClosedGuard } from './fail-closed.guard.js';

/**
 * `@Can`, which also refuses a request whose body sets a field that the policy's `@Fields` method
 * does not list for the ability. It holds for the body as it came, and for what pipes make of it.
 *
 * @example
 * ```diff
 * +@Post()
 * +@CanWrite('create', User)
 *  create(@Body() fields: CreateUserDto) {}
 * ```
 */
export function CanWrite(
  ability: Ability,
  ...args: CanArgument[]
): ClassDecorator & MethodDecorator {
  return (target: object, key?: string | symbol): void => {
    const [{ checks }, type] = declare('CanWrite', target, key);
    // Decorators are applied from the bottom up.
    checks.unshift({ ability, args, writesBody: true });
    addFailClosedGuard(type, key);
  };
}
