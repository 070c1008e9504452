// The options of find() do not reach the further queries that load relations. So a binding's find()
// runs on a view of the entity manager, which shares its unit of work and overrides a few methods.
import { type Fields, isObject } from '../../common/objects.js';
import { fieldAt } from '../../data/values.js';
import { holdsKey, type Manager, type Metadata, mikro, pathOf, snapshotOf } from './library.js';

interface Hooks {
  /** The option `filters` for one `where`, and not for the relations that are loaded with it. */
  filtersFor(where: unknown): object | undefined;
  /** Told what the database sent for each entity. */
  onLoad(entity: object, data: Fields): void;
}

interface Factory {
  create(entity: string, data: Fields, options: object): object;
  findEntity(data: Fields, meta: Metadata, options: object): Fields | undefined;
}

interface Internals {
  processWhere(entity: string, where: unknown, options: object, type: string): unknown;
}

/** The same entity manager, but it neither flushes nor caches, and leaves no entity stale. */
export function quietManager(em: Manager, hooks: Hooks): Manager {
  const quiet = Object.create(em) as Manager;
  const factory = Reflect.get(em, 'entityFactory') as Factory;
  const create: Factory['create'] = (name, data, options) => {
    const meta = em.getMetadata().get<Fields>(name);
    const sent = { ...data };
    const held = factory.findEntity(data, meta, options);
    if (held) clearNulls(em, held, sent);
    const entity = factory.create(name, data, options);
    hooks.onLoad(entity, sent);
    return entity;
  };
  const processWhere: Internals['processWhere'] = (name, where, options, type) => {
    const filters = hooks.filtersFor(where);
    const own = filters ? { ...options, filters } : options;
    return (em as unknown as Internals).processWhere.call(quiet, name, where, own, type);
  };
  const nothing = (): undefined => undefined;
  return Object.assign(quiet, {
    useContext: false,
    tryFlush: nothing,
    tryCache: nothing,
    storeCache: nothing,
    processWhere,
    // Under `disableIdentityMap`, each query runs on a fork.
    fork: (options?: mikro.ForkOptions) =>
      quietManager(em.fork({ ...options, disableContextResolution: true }), hooks),
    entityLoader: new mikro.EntityLoader(quiet),
    entityFactory: Object.assign(Object.create(factory) as Factory, { create }),
  });
}

/** MikroORM merges a row into an entity that it holds, but keeps a value that has become NULL, such as a former owner. */
function clearNulls(em: Manager, entity: Fields, data: Fields): void {
  const { __meta: meta, __data: tracked } = mikro.helper(entity);
  const snapshot = snapshotOf(entity) ?? {};
  const comparator = em.getComparator();
  const unflushed = comparator.diffEntities(
    meta.className,
    snapshot,
    comparator.prepareEntity(entity),
  );
  const empty = em.config.get('forceUndefined') ? undefined : null;
  for (const property of meta.props) {
    const { name, kind } = property;
    const isStored = kind === mikro.ReferenceKind.SCALAR || holdsKey(property);
    if (!isStored || data[name] !== null || name in unflushed || (snapshot[name] ?? null) === null)
      continue;
    const path = pathOf(meta, property);
    const field = path.pop()!;
    // Past the setter, which would pass the change on to the other side, and remove orphans there.
    const holder =
      path.length > 0 ? fieldAt(entity, path.join('.')) : field in tracked ? tracked : entity;
    if (!isObject(holder)) continue;
    if (holder[field] instanceof mikro.ScalarReference) holder[field].set(empty);
    else holder[field] = empty;
    snapshot[name] = empty;
  }
}
