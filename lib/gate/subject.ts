import { AuthzConfigError } from '../common/authz-config.error.js';
import { isModel, isModelClass, markedModel, type Model } from '../common/model.js';
import { isObject, isPlainObject } from '../common/objects.js';
import { describePending, isPending } from '../common/settled.js';

/** A rule would read every field of these as `undefined`, and might allow. */
export function assertJudgeable(ability: string, subject: unknown, declared?: Model): void {
  if (isPending(subject)) {
    const [kind, fix] = describePending(subject);
    throw new AuthzConfigError(`The subject of '${ability}' is ${kind}. ${fix}`);
  }
  if (!Array.isArray(subject)) return;
  const model = declared ?? markedModel(subject);
  // A token may stand for a list, and a class may extend Array.
  if (!isModelClass(model) || Object.prototype.isPrototypeOf.call(model.prototype, subject)) return;
  throw new AuthzConfigError(
    `The subject of '${ability}' is an array, not one ${model.name}. Make its resolver return one record, or null.`,
  );
}

/** Names the subject, if it could have had a policy. */
export function describeSubject(subject: unknown, declared: Model | undefined): string | undefined {
  if (isModel(subject)) return subject.name;
  if (declared || !isObject(subject)) return declared?.name;
  if (!isPlainObject(subject)) {
    // Mongoose calls each of its classes `model`.
    const type: { name: string; modelName?: string } = (subject as object).constructor;
    return type.modelName ?? type.name;
  }
  return markedModel(subject)?.name ?? 'a plain object';
}
