import { AuthzConfigError } from '../../common/authz-config.error.js';
import { declare } from '../handlers/declarations.js';

/**
 * Says that the handler checks through `Gate`, which satisfies `strict`. Unlike `@SkipAuthz()`, it
 * keeps the checks of its class. It makes no check itself.
 *
 * @example
 * ```diff
 * +@Get()
 * +@ChecksInHandler()
 *  async index() {
 *    return this.posts.find({ where: await this.gate.where('view', Post) });
 *  }
 * ```
 */
export function ChecksInHandler(): MethodDecorator {
  return (target: object, key?: string | symbol): void => {
    const [declarations, type] = declare('ChecksInHandler', target, key);
    if (key === undefined) {
      throw new AuthzConfigError(
        `${type.name}: @ChecksInHandler would vouch for handlers that are not written yet. Put it on each one that checks.`,
      );
    }
    declarations.checksInHandler = true;
  };
}
