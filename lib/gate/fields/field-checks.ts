// What `Gate` does for `fields`, `authorizeFields` and `redact`.
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { andThen, type MaybePromise } from '../../common/maybe-promise.js';
import { isModel, type Model } from '../../common/model.js';
import { isObject } from '../../common/objects.js';
import type { Actor } from '../actor.js';
import { blankCopyOf } from '../redacted-copy.js';
import { assertListed } from './field-lists.js';
import { Redactor } from './redactor.js';
import { listsFor } from './writes.js';

/** What `gate.redact` gives: any field of a record may be missing. */
export type Redacted<Given> = Given extends readonly (infer Item)[]
  ? Redacted<Item>[]
  : Partial<Given>;

export async function allowedFields(
  actor: Actor,
  ability: string,
  args: readonly unknown[],
): Promise<string[]> {
  const { evaluator } = actor;
  const [subject] = args;
  // The testing module needs no policies, and a record that is not there has no fields.
  const lists = evaluator.rules.fixed || !subject ? undefined : listsFor(actor, ability, args);
  if ((await evaluator.decide(actor, ability, args)).denied) return [];
  if (lists) return [...new Set(await lists.namesFor(args))];
  return isObject(subject) && !isModel(subject) ? Object.keys(subject) : [];
}

export function redact(actor: Actor, model: Model, given: unknown): MaybePromise<unknown> {
  if (!isModel(model)) {
    throw new AuthzConfigError(
      'gate.redact() got no class or model token. Pass one first, as in gate.redact(User, user).',
    );
  }
  const { evaluator } = actor;
  const { fixed, policies } = evaluator.rules;
  if (fixed) {
    const blank = (value: unknown): unknown =>
      Array.isArray(value) ? value.map(blank) : isObject(value) ? blankCopyOf(value) : value;
    return andThen(evaluator.decide(actor, 'view', [model]), ({ allowed }) =>
      allowed ? given : blank(given),
    );
  }
  // Also for an empty list, so that the mistake does not wait for the first record.
  assertListed(policies, model, 'view');
  return evaluator.within(actor, () => new Redactor(actor).redact(model, given));
}
