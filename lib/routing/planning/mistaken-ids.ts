// Notices an `id` that is one record's to the binding, and another's to the path or the handler.
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { isModel } from '../../common/model.js';
import { Likeness, likeness } from '../../common/naming.js';
import type { DataModel } from '../../data/data-model.js';
import type { Handler } from '../handlers/handler.js';
import type { KeySpace } from '../transports/key.js';
import { fieldsRead } from '../transports/payload-keys.js';
import { isNamedLater, keyLikeness } from './key-likeness.js';
import type { Kinship } from './kinship.js';
import type { KeyedBinding, PlannedBinding } from './plan.js';
import { needsRecord, resourceAbility } from './resource-abilities.js';

/** Segments that lead from a record to others of its own model. */
const SAME_KIND = /^(?:repl(?:y|ies)$|child|parent|sub(?!scri|missi|ject))/i;

/** A resource would check the key that is named after its model, and its handler act on `id`. */
export function assertNoRivalId(
  { target: model, key, options, resources = [], bind }: KeyedBinding,
  bindings: readonly KeyedBinding[],
  handler: Handler,
  space: KeySpace,
  kinship: Kinship,
): void {
  const isChecked = resources.some((resource) => {
    const ability = resourceAbility(resource, handler.method);
    return handler.checks.includes(resource) && ability !== undefined && needsRecord(ability);
  });
  if (!isChecked || !isModel(model) || options.param !== undefined || key.source) return;
  if (bindings.some(({ key }) => !key.source && (key.aliases ?? [key.name]).includes('id'))) return;

  if (space.isPath) {
    const id = space.named('id');
    const read = handler.parameters.filter(({ readsPath }) => readsPath).map(({ data }) => data);
    const reads = (name: string): boolean => read.includes(name) || read.includes(undefined);
    if (!id || !(bind ? read.includes('id') : reads('id')) || kinship.namesAnother(id, model))
      return;
    // A handler that takes both keys of `projects/:projectId/tasks/:id` acts within the project.
    const isSameKind = !id.segment || keyLikeness(id, model.name) > 0 || SAME_KIND.test(id.segment);
    if (!isSameKind && (bind || reads(key.name))) return;
  } else if (!fieldsRead(handler).includes('id')) return;

  const fixes = ['id', key.name].map((name) => `{ param: '${name}' }`).join(' or ');
  throw new AuthzConfigError(
    `${model.name} is checked by '${key.name}', but the handler also takes 'id', which could be another ${model.name}'s. Say which one it acts on, with ${fixes} in @AuthorizeResource, or bind 'id' too.`,
  );
}

/** In `users/:id/pinned-post`, an adapter would look the post up by the user's id. */
export function assertIdIsOwn(
  { key, isGuess }: KeyedBinding,
  { binding }: PlannedBinding,
  space: KeySpace,
): void {
  const { model, field, source, findMany } = binding.parts;
  const own = source?.data;
  // A custom resolver, or another field, may well expect the other's id.
  if (!isGuess || !model || !own || !findMany || !source.primaryKey.includes(field)) return;
  if (keyLikeness(key, model.name) > 0 || !isNamedLater(key, model, space)) return;
  const owner = [...own.neighbours()].find(
    (other) => likeness(key.segment, other.name) === Likeness.Full && haveOwnKeys(own, other),
  );
  if (!owner) return;
  throw new AuthzConfigError(
    `':${key.name}' in ${space.label} is the key of ${owner.name}, but ${model.name} would be looked up by it. Bind ${owner.name} and take its relation, or give 'field' the column that holds that key. If it is the key of ${model.name}, say { param: '${key.name}' }.`,
  );
}

/** Whether two models are related, and not by sharing a primary key. */
function haveOwnKeys(a: DataModel, b: DataModel): boolean {
  const links = (from: DataModel, to: DataModel): boolean[] =>
    [...from.relations.values()]
      .filter(({ target }) => target === to)
      .map(({ on }) =>
        on.some(
          ([own, related]) => from.primaryKey.includes(own) && to.primaryKey.includes(related),
        ),
      );
  const shared = [...links(a, b), ...links(b, a)];
  return shared.length > 0 && !shared.includes(true);
}
