import { isDate } from 'node:util/types';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { isModel, markedModel, type Model } from '../../common/model.js';
import { isObject, isPlainObject } from '../../common/objects.js';
import type { DataModel } from '../../data/data-model.js';
import type { ActorEvaluator } from '../actor.js';
import { policyModel } from '../conditional-rules.js';

/** What the adapter knows of a record or a model, or else of the model that it was declared as. */
export function dataOf(
  evaluator: ActorEvaluator,
  subject: unknown,
  declared?: Model,
): DataModel | undefined {
  if (isModel(subject)) return evaluator.sourceOf(subject)?.data;
  const data = declared && evaluator.sourceOf(declared)?.data;
  if (!isObject(subject)) return data;
  return evaluator.conditions.dataModelOf(subject) ?? data?.modelOf?.(subject) ?? data;
}

/** The class or token under which a related model has its policy. */
export function modelFor(evaluator: ActorEvaluator, data: DataModel): Model {
  const dataOfModel = (model: Model): DataModel | undefined => evaluator.sourceOf(model)?.data;
  return policyModel(evaluator.rules, data, dataOfModel, (fault) => {
    throw new AuthzConfigError(
      `${fault}, so nothing lists its fields. Register one, with @Fields('view').`,
    );
  });
}

/** Whether an object tells by itself, by its class or its mark, that it is the record of some model. */
export function isRecord(evaluator: ActorEvaluator, value: object): boolean {
  if (isPlainObject(value)) return markedModel(value) !== undefined;
  // By shape, since a Mongoose document that no adapter knows would be shown whole.
  if ('$isMongooseModelPrototype' in value) return true;
  return Boolean(evaluator.rules.policies.forSubject(value) ?? dataOf(evaluator, value));
}

/** A value with no fields: a primitive, a date, bytes or an `ObjectId`. */
export function isScalar(value: unknown): boolean {
  if (!isObject(value)) return true;
  return isDate(value) || ArrayBuffer.isView(value) || typeof value.toHexString === 'function';
}
