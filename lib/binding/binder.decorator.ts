import { AuthzConfigError } from '../common/authz-config.error.js';
import { isModel, type Model } from '../common/model.js';

const BINDER_MODEL = 'nestjs-authz:binder-model';

/**
 * Marks a provider whose `resolveRouteBinding(value, context)` loads the records of a model.
 *
 * @example
 * ```diff
 * +@Binder(Keyboard)
 *  export class KeyboardBinder {
 *    constructor(private readonly vendor: VendorClient) {}
 *    resolveRouteBinding(id: string) {
 *      return this.vendor.findKeyboard(id);
 *    }
 *  }
 * ```
 */
export function Binder(model: Model): ClassDecorator {
  return (target) => {
    if (!isModel(model) || binderModel(target)) {
      throw new AuthzConfigError(
        `${target.name}: @Binder() takes one class or model token, once. If it is imported, look for a circular import.`,
      );
    }
    Reflect.defineMetadata(BINDER_MODEL, model, target);
  };
}

export function binderModel(type: object): Model | undefined {
  return Reflect.getOwnMetadata(BINDER_MODEL, type) as Model | undefined;
}
