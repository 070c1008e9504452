import { isObject, isPlainObject } from '../common/objects.js';

/** The part of an adapter's `ModelSource` that knows what its ORM would drop from a filter. */
export interface FilterJudge {
  readonly data?: { isFilter?(value: unknown): boolean };
  strictFilter?(filter: object): object;
}

/**
 * Finds a part of an ORM filter that ORMs drop silently, which would widen the query.
 * `mayBeEmpty` names the keys under which an empty array is known to match nothing. It is `true`
 * where the model's adapter will judge each one.
 */
export function findHollowCondition(
  filter: unknown,
  path: string,
  mayBeEmpty: readonly string[] | boolean = false,
): string | undefined {
  if (filter === undefined) return `${path} is undefined`;
  // Known by its shape, since an application may use Prisma without the adapter.
  if (isObject(filter) && typeof filter.ifUndefined === 'function') {
    return `${path} holds no condition but Prisma.skip`;
  }
  if (!Array.isArray(filter) && !isPlainObject(filter)) return undefined;
  if (Array.isArray(filter) && filter.length === 0) return `${path} is an empty array`;

  // Sequelize keeps its operators under symbols.
  for (const key of Reflect.ownKeys(filter)) {
    const value: unknown = Reflect.get(filter, key);
    const name = String(key);
    const isExcused = typeof mayBeEmpty === 'boolean' ? mayBeEmpty : mayBeEmpty.includes(name);
    if (Array.isArray(value) && value.length === 0 && isExcused) continue;
    const hollow =
      isPlainObject(value) && Reflect.ownKeys(value).length === 0
        ? `${path}.${name} is an empty object`
        : findHollowCondition(value, `${path}.${name}`, mayBeEmpty);
    if (hollow) return hollow;
  }
  return undefined;
}
