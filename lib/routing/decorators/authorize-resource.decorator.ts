import type { BindOptions } from '../../binding/bind-options.js';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { isModel, type Model, type NotInferred } from '../../common/model.js';
import type { Ability } from '../../common/register.js';
import { wrongImportHint } from '../../common/wrong-import.js';
import { declare } from '../handlers/declarations.js';
import { addFailClosedGuard } from './fail-closed.guard.js';

/** The options of `@AuthorizeResource`: those of `@Bind`, and more handler names. */
export interface ResourceOptions<T = unknown> extends BindOptions<T> {
  /** The ability for each further handler, or another one for a standard handler. */
  abilities?: Readonly<Record<string, Ability>>;
}

/**
 * Guards each handler of a controller with the ability that its name stands for.
 *
 * @example
 * ```diff
 * +@Controller('posts')
 * +@AuthorizeResource(Post, { abilities: { publish: 'update' } })
 *  export class PostsController {}
 * ```
 */
export function AuthorizeResource<T>(
  model: Model<T>,
  options: ResourceOptions<NotInferred<T>> = {},
): ClassDecorator {
  return (target: object, key?: string) => {
    const [{ checks }, type] = declare('AuthorizeResource', target, key);
    if (key !== undefined || !isModel(model)) {
      throw new AuthzConfigError(
        `${type.name}: @AuthorizeResource() goes on a class and takes a class or model token. ${wrongImportHint(model)}`,
      );
    }
    const { abilities = {}, ...bindOptions } = options as ResourceOptions;
    checks.unshift({ model, abilities, options: bindOptions });
    addFailClosedGuard(type);
  };
}
