import { AuthzConfigError } from '../common/authz-config.error.js';
import type { Model } from '../common/model.js';
import { type Fields, isObject } from '../common/objects.js';
import type { DataModel } from '../data/data-model.js';
import type { ModelSource } from './adapter.js';

const hasMethod = (value: Fields, name: string): boolean =>
  name in value && typeof value[name] === 'function';

/** Refuses what a resolver returns when its last step is forgotten: no rule could judge that. */
export function assertRecord(value: unknown, model: Model, source: ModelSource | undefined): void {
  if (!isObject(value) || (typeof model === 'function' && value instanceof model)) return;
  const fault = (source?.data && severalRows(value, source.data)) ?? unfinished(value);
  if (fault) throw new AuthzConfigError(`The resolver of ${model.name} returned ${fault}.`);
}

// Only an adapter can tell that no record of the model looks like this.
function severalRows(value: Fields, { primaryKey }: DataModel): string | undefined {
  if (Array.isArray(value)) return 'an array. Return its first row, as in rows[0]';
  const isResult = Array.isArray(value.rows) && primaryKey.some(({ name }) => !(name in value));
  return isResult ? "a query's result. Return its first row, as in result.rows[0]" : undefined;
}

// By shape, since none of these libraries need be installed.
function unfinished(value: Fields): string | undefined {
  if (hasMethod(value, 'getOneOrFail') || hasMethod(value, 'executeTakeFirst')) {
    return 'a query builder. Run the query, and return its record';
  }
  if (!('statusText' in value && 'headers' in value)) return undefined;
  const isResponse = hasMethod(value, 'arrayBuffer') || ('config' in value && 'data' in value);
  return isResponse ? 'an HTTP response. Return the record in its body' : undefined;
}
