import { unknownMember } from '../../binding/adapter-errors.js';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { type Fields, isPlainObject } from '../../common/objects.js';
import { type Metadata, mikro } from './library.js';

/** The raw keys of each filter that has been seen. MikroORM forgets one when a query has used it. */
const fragmentsOf = new WeakMap<object, Map<string, mikro.RawQueryFragment>>();

/**
 * A copy of the filter, which MikroORM changes in place. The core has refused `undefined` and `{}`.
 * `meta` is absent where the keys are not those of an entity.
 */
export function strictFilter(meta: Metadata | undefined, value: unknown, path: string): unknown {
  if (Array.isArray(value)) {
    // Anywhere else it is a list of values.
    if (value.length === 0 && /\.\$(?:and|or|not)$/.test(path))
      throw widening(`${path} is an empty array`);
    return value.map((each, index) => strictFilter(meta, each, `${path}.${index}`));
  }
  if (isPlainObject(value)) {
    const strict = (key: string): unknown =>
      strictFilter(inside(meta, value, key, path), value[key], `${path}.${key}`);
    return Object.fromEntries(Object.keys(value).map((key) => [key, strict(key)]));
  }
  if (typeof value === 'function') throw widening(`${path} is a function`);
  if (mikro.Utils.isEntity(value, true) && !mikro.helper(value).hasPrimaryKey()) {
    throw widening(`${path} is an entity with no primary key`);
  }
  return value;
}

function inside(
  meta: Metadata | undefined,
  filter: Fields,
  key: string,
  path: string,
): Metadata | undefined {
  if (mikro.Utils.isOperator(key)) return meta;
  // A scope's filter may be the options of find(), or have the aliases of a query builder.
  if (isRawKey(filter, key) || !meta || !path.startsWith('where')) return undefined;
  if (Object.hasOwn(meta.properties, key)) return meta.properties[key]!.targetMeta as Metadata;
  throw unknownMember(
    'where',
    meta.className,
    'field or relation',
    key,
    Object.keys(meta.properties),
  );
}

/** Also makes the key known again, so that a constant filter serves for more than one query. */
function isRawKey(filter: Fields, key: string): boolean {
  const known = fragmentsOf.get(filter);
  if (known?.get(key)?.toString()) return true;
  const fragment = mikro.RawQueryFragment.getKnownFragment(key, false);
  if (fragment) fragmentsOf.set(filter, new Map(known).set(key, fragment));
  return fragment !== undefined;
}

function widening(fault: string): AuthzConfigError {
  return new AuthzConfigError(
    `${fault}, which would widen the query. Give it a value; null means IS NULL.`,
  );
}
