// The options of find() do not reach the further queries that load relations. So a binding's find()
// runs on a view of the entity manager, which shares its unit of work and overrides a few methods.
import { type Fields, isObject } from '../../common/objects.js';
import { fieldAt } from '../../data/values.js';
import {
  holdsKey,
  type Manager,
  type Metadata,
  mikro,
  pathOf,
  type Property,
  snapshotOf,
} from './library.js';

interface Hooks {
  /** The option `filters` for one `where`, and not for the relations that are loaded with it. */
  filtersFor(where: unknown): object | undefined;
  /** Whether a relation keeps its key though a filter hides the entity that it names. */
  keepsKey(relation: Property): boolean;
  /** Told what the database sent for each entity. */
  onLoad(entity: object, data: Fields): void;
}

interface Factory {
  create(entity: string, data: Fields, options: object): object;
  findEntity(data: Fields, meta: Metadata, options: object): Fields | undefined;
}

interface Internals {
  processWhere(entity: string, where: unknown, options: object, type: string): unknown;
  find(entity: string, where: unknown, options: object): unknown;
  autoJoinRefsForFilters(
    meta: Metadata | undefined,
    options: Hints,
    parent: unknown,
  ): Promise<void>;
}

interface Hints {
  populate: { field: string; filter?: boolean }[];
}

/** The same entity manager, but it neither flushes nor caches, and leaves no entity stale. */
export function quietManager(given: Manager, hooks: Hooks): Manager {
  // MikroORM would fork for each query, and so lose what the further ones load.
  const em = given.config.get('disableIdentityMap')
    ? given.fork({ keepTransactionContext: true, disableContextResolution: true })
    : given;
  const internals = em as unknown as Internals;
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
    return internals.processWhere.call(quiet, name, where, own, type);
  };
  const find: Internals['find'] = (name, where, options) =>
    internals.find.call(quiet, name, where, { ...options, disableIdentityMap: false });
  const autoJoinRefsForFilters: Internals['autoJoinRefsForFilters'] = async (
    meta,
    hints,
    parent,
  ) => {
    await internals.autoJoinRefsForFilters.call(quiet, meta, hints, parent);
    const kept = (meta?.relations ?? [])
      .filter((each) => hooks.keepsKey(each))
      .map(({ name }) => `${name}:ref`);
    const others = hints.populate.filter(({ field, filter }) => !(filter && kept.includes(field)));
    hints.populate.splice(0, Infinity, ...others);
  };
  const nothing = (): undefined => undefined;
  return Object.assign(quiet, {
    useContext: false,
    tryFlush: nothing,
    tryCache: nothing,
    storeCache: nothing,
    processWhere,
    find,
    autoJoinRefsForFilters,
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
