import { AuthzConfigError } from '../common/authz-config.error.js';
import { camelCaseName, type Model, parameterNamesFor } from '../common/model.js';
import { isNamedAfterField } from '../common/naming.js';
import type { Fields } from '../common/objects.js';
import type { ModelSource } from './adapter.js';

/** `users/:username` must not be looked up by the primary key for want of a `field`. */
export function assertNoOtherFieldIsMeant(
  param: string,
  model: Model,
  field: string,
  { uniqueFields = [] }: ModelSource,
): void {
  if (parameterNamesFor(model.name).includes(param)) return;
  // The longest name wins: `:externalId` ends like `id`, but is all of `externalId`.
  const [meant = field] = [field, ...uniqueFields]
    .filter((each) => isNamedAfterField(param, each))
    .sort((a, b) => b.length - a.length);
  if (meant === field) return;
  throw new AuthzConfigError(
    `'${param}' is named after ${model.name}.${meant}, but would be looked up by '${field}'. Say which is meant, with { field: '${meant}' } or { field: '${field}' }.`,
  );
}

/** The field of a parent that no adapter describes, of which its children hold a copy in `via`. */
export function parentKeyField(
  parent: Fields,
  label: string,
  routeKey: string,
  via: string,
): string {
  // `teamId` is named after `id` as much as after `_id` or `teamId`.
  const isAnId = ['id', '_id', ...parameterNamesFor(label)].includes(routeKey);
  if (!isAnId && isNamedAfterField(via, routeKey)) return routeKey;
  if ('id' in parent) return 'id';
  // `countryCode` holds a Country's `countryCode`, or its `code`.
  const prefix = camelCaseName(label);
  const namesakes = via.startsWith(prefix) ? [via, camelCaseName(via.slice(prefix.length))] : [];
  const namesake = namesakes.find((name) => name in parent);
  if (namesake) return namesake;
  // Beside another id, a route key that users choose could be made to spell someone else's.
  const hasOtherId = ['_id', 'uuid'].some((name) => name !== routeKey && name in parent);
  return hasOtherId ? 'id' : routeKey;
}
