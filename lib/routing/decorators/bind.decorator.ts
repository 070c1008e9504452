import { createParamDecorator } from '@nestjs/common';
import type { BindOptions, EnumLike, KeySource } from '../../binding/bind-options.js';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import type { Model, NotInferred } from '../../common/model.js';
import { BindDeclaration, declare } from '../handlers/declarations.js';
import { parameterTypes } from '../handlers/parameters.js';
import { BIND_PIPE, handleFor } from '../runtime/bind.pipe.js';
import { addFailClosedGuard } from './fail-closed.guard.js';

type EnumOption = KeySource | 'param' | 'optional' | 'max' | 'as' | 'pattern' | 'missing';

const BoundParameter = createParamDecorator<BindDeclaration>(handleFor);

/**
 * Gives the handler the record that a key names: the same object that `@Can` checks. `[Model]`
 * gives the records of a list of keys.
 *
 * @example
 * // GET /posts/:post
 * show(@Bind(Post) post: Post) {}
 * showBySlug(@Bind(Post, { field: 'slug' }) post: Post) {}
 * comment(@Bind(Post, { body: 'postId' }) post: Post) {}
 * removeMany(@Bind([Post], { body: 'ids' }) posts: Post[]) {}
 */
export function Bind<T>(
  model: Model<T> | readonly [Model<T>],
  options?: string | BindOptions<NotInferred<T>>,
): ParameterDecorator;
/**
 * Gives the handler the member of an enum whose value a route parameter spells.
 *
 * @example
 * // GET /posts/status/:status
 * list(@Bind(Status, 'status') status: Status) {}
 */
export function Bind(
  members: EnumLike | readonly [EnumLike],
  options?: string | Pick<BindOptions, EnumOption>,
): ParameterDecorator;
/**
 * Takes the class from the `bindings` option, or else from the parameter's type.
 *
 * @example
 * // GET /posts/:post
 * show(@Bind() post: Post) {}
 */
export function Bind(param?: string, options?: BindOptions): ParameterDecorator;
export function Bind(...args: [first?: unknown, second?: string | object]): ParameterDecorator {
  const [first, second] = args;
  const options: BindOptions = {
    ...(typeof second === 'string' ? { param: second } : second),
    ...(typeof first === 'string' && { param: first }),
  };
  // By the count, because a circular import makes a class that was written undefined.
  const isInferred = args.length === 0 || typeof first === 'string';

  return (prototype, key, index) => {
    if (key === undefined) {
      throw new AuthzConfigError(
        `${(prototype as Model).name}: @Bind cannot run on a constructor. Move it to a handler, or inject RouteBindings.`,
      );
    }
    const [declarations, type] = declare('Bind', prototype, key);
    declarations.binds = true;
    const target = isInferred ? parameterTypes(prototype, key as string)[index] : first;
    BoundParameter(new BindDeclaration(target, options, isInferred), BIND_PIPE)(
      prototype,
      key,
      index,
    );
    addFailClosedGuard(type, key);
  };
}
