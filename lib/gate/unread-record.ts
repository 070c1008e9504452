import { AuthzConfigError } from '../common/authz-config.error.js';
import { andThen, type MaybePromise } from '../common/maybe-promise.js';
import { isModelClass, markRecord, type Model } from '../common/model.js';
import { settled } from '../common/settled.js';

/**
 * Asks a hook about every record of a model at once. It gets a stand-in that passes `instanceof`
 * and must not be read, since an answer that rests on one record cannot hold for a list.
 */
export function askWithoutRecord(
  hook: string,
  model: Model,
  ask: (standIn: object) => unknown,
): MaybePromise<unknown> {
  let error: AuthzConfigError | undefined;
  const refuse = (_: object, field?: string | symbol): never => {
    throw (error = new AuthzConfigError(
      `${hook} read ${typeof field === 'string' ? `'${field}' of ` : ''}the record, but gate.where() and Where.can() ask it about every ${model.name} at once. Move that test into the @Conditional() method.`,
    ));
  };
  const blank = Object.create(isModelClass(model) ? model.prototype : Object.prototype) as object;
  const standIn = new Proxy(blank, {
    get: (target, field) => (field === 'constructor' ? target.constructor : refuse(target, field)),
    has: refuse,
    ownKeys: refuse,
    getOwnPropertyDescriptor: refuse,
  });
  markRecord(standIn, model);
  return andThen(settled(ask(standIn)), (answer) => {
    // A hook that caught the error has still answered about a record that it could not see.
    if (error) throw error;
    return answer;
  });
}
