import { declare } from '../handlers/declarations.js';

/**
 * On a handler, lifts class-level and inherited checks. On a class, lifts its base classes'
 * class-level checks. It never lifts a check written beside it or in a subclass.
 *
 * @example
 * ```diff
 * +@Get('health')
 * +@SkipAuthz()
 *  health() {}
 * ```
 */
export function SkipAuthz(): ClassDecorator & MethodDecorator {
  return (target: object, key?: string | symbol): void => {
    declare('SkipAuthz', target, key)[0].skips = true;
  };
}
