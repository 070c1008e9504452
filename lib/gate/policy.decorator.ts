import { AuthzConfigError } from '../common/authz-config.error.js';
import { isModel, type Model } from '../common/model.js';
import { wrongImportHint } from '../common/wrong-import.js';

const POLICY_MODELS = 'nestjs-authz:policy-models';

/**
 * Marks a class as the policy of a model. List it in `forRoot`, or provide it in any module.
 *
 * @example
 * ```diff
 * +@Policy(Post)
 *  export class PostPolicy {
 *    update(user: User, post: Post) {
 *      return post.authorId === user.id;
 *    }
 *  }
 * ```
 */
export function Policy(model: Model): ClassDecorator {
  return (target) => {
    if (!isModel(model)) {
      throw new AuthzConfigError(
        `${target.name}: @Policy() got no class or model token. ${wrongImportHint(model)}`,
      );
    }
    Reflect.defineMetadata(POLICY_MODELS, [...policyModels(target), model], target);
  };
}

export function policyModels(type: object): Model[] {
  return (Reflect.getOwnMetadata(POLICY_MODELS, type) as Model[] | undefined) ?? [];
}
