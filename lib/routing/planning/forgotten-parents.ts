// Notices a record that would be found outside the scope that its request seems to give it.
import { isEnum } from '../../binding/model-conventions.js';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { isModel, parameterNamesFor } from '../../common/model.js';
import { isNamedAfterTable, likeness } from '../../common/naming.js';
import type { Key, KeySpace } from '../transports/key.js';
import type { Kinship } from './kinship.js';
import { aboutUnbound } from './parameter.error.js';
import type { KeyedBinding } from './plan.js';

export const labelOf = ({ target, key }: KeyedBinding): string =>
  isModel(target) ? target.name : `'${key.name}'`;

/** An unbound parameter before the record's own. The whole path comes before a key outside it. */
export function assertNoForgottenParameter(
  binding: KeyedBinding,
  parent: KeyedBinding | undefined,
  bindings: readonly KeyedBinding[],
  space: KeySpace,
  kinship: Kinship,
): void {
  const { declared } = space;
  const earlier = binding.key.source ? declared : declared.slice(0, declared.indexOf(binding.key));
  const records = bindings.filter(({ target }) => !isEnum(target));
  // A parent of anything above the binding's own parent is that one's concern.
  const parentAt = parent ? earlier.indexOf(parent.key) : -1;
  const forgotten = earlier.find((each, index) => {
    if (bindings.some((other) => other.key === each)) return false;
    const key = lendsSegment(each, records, space) ? { ...each, segment: undefined } : each;
    if (kinship.namesRelative(key, binding)) return true;
    if (index > parentAt) return kinship.namesParent(key) || kinship.suggestsRelative(key, binding);
    return kinship.suggestsRelative(key, binding) && !kinship.suggestsRelative(key, parent!);
  });
  if (!forgotten) return;
  const error = new AuthzConfigError(
    `Nothing binds ':${forgotten.name}', so ${labelOf(binding)} would be found under any value of it. Bind it too, or say { scoped: false } if they are unrelated.`,
  );
  throw aboutUnbound(forgotten.name, error);
}

/** A record from a header or the query string, to which one in the path has a foreign key. */
export function assertNoForgottenTenant(
  binding: KeyedBinding,
  others: readonly KeyedBinding[],
  kinship: Kinship,
): void {
  const tenant = others.find(
    (other) =>
      (other.key.source === 'header' || other.key.source === 'query') &&
      !other.isList &&
      kinship.couldBelongTo(binding, other),
  );
  if (!tenant) return;
  throw new AuthzConfigError(
    `${labelOf(binding)} would be found under any ${labelOf(tenant)} from the ${tenant.key.source}. Say { parent: '${tenant.options.as ?? tenant.key.name}' }, or { scoped: false } if they are unrelated.`,
  );
}

/** The check would be about the key outside the path, and the handler may act on the one in it. */
export function assertNoNamesakeInPath(
  binding: KeyedBinding,
  bindings: readonly KeyedBinding[],
  { declared }: KeySpace,
): void {
  const { key, target, options } = binding;
  const namesModel = (name: string): boolean =>
    isModel(target) &&
    options.scoped !== false &&
    (parameterNamesFor(target.name).includes(name) || isNamedAfterTable(name, target.name));
  const namesake = declared.find(
    (each) =>
      (each.name === key.name || namesModel(each.name)) &&
      !bindings.some((other) => other.key === each),
  );
  if (!namesake) return;
  throw new AuthzConfigError(
    `${labelOf(binding)} comes from '${key.name}' in the ${key.source}, but ':${namesake.name}' in the path may name another. Bind that too, or keep the key in one place.`,
  );
}

/** In `posts/:year/:post`, the segment names the bound post and not the year. */
function lendsSegment(key: Key, records: readonly KeyedBinding[], { declared }: KeySpace): boolean {
  for (const next of declared.slice(declared.indexOf(key) + 1)) {
    if (next.segment !== undefined) break;
    const record = records.find((each) => each.key === next);
    if (record && likeness(key.segment, labelOf(record)) > 0) return true;
  }
  return false;
}
