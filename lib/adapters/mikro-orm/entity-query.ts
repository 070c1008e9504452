import { randomUUID } from 'node:crypto';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { type Fields, isPlainObject } from '../../common/objects.js';
import type { Condition } from '../../data/condition.js';
import type { FindQuery, Found, Inclusion, PluckQuery, Row } from '../../data/data-model.js';
import type { EntityColumn } from './columns.js';
import { driverOf, filterOptions, metadataOf, selection, type Source } from './condition-sql.js';
import { holdsKey, mikro } from './library.js';
import { quietManager } from './quiet-manager.js';

/** MikroORM's filter for the rows that meet both the condition and the caller's filter. */
export async function listWhere(
  source: Source,
  condition: Condition,
  filter: unknown = {},
): Promise<object> {
  const { em, model } = source;
  if (!isPlainObject(filter) && !Array.isArray(filter)) {
    throw new AuthzConfigError(
      `The filter of gate.where() holds no conditions on the fields of ${model.name}. Write it as the plain 'where' of find(), or leave it out.`,
    );
  }
  const { primaryKeys } = metadataOf(em, model.name);
  const key = mikro.Utils.getPrimaryKeyHash(primaryKeys);
  // MikroORM puts no brackets around raw SQL, which may hold an OR. It does around alternatives.
  const own = holdsRawSql(filter) ? { $or: [filter, { [primaryKeys[0]!]: { $in: [] } }] } : filter;
  if (condition === true) return { $and: [own] };
  const { sql, bindings } = await selection(source, model.primaryKey, condition, false);
  // The key of a cached result has the SQL and a counter, but not the values: in a cache that
  // processes share, one user's list would be another's.
  const keys = Object.assign(mikro.raw<object, object>(sql, [...bindings]), {
    toJSON: () => randomUUID(),
  });
  // As a value, because a fragment that is a key serves for one query only.
  return { $and: [{ [key]: { $in: keys } }, own] };
}

export async function findEntities(source: Source, query: FindQuery): Promise<Found[]> {
  const { model } = source;
  const columns = query.columns as EntityColumn[];
  const where = await listWhere(source, query.condition, query.filter);
  const loaded = new Map<object, Fields>();
  const { primaryKeys, class: type, relations } = metadataOf(source.em, model.name);
  const included = relations.filter(({ name }) =>
    query.include.some(({ relation }) => relation.name === name),
  );
  const em = quietManager(source.em, {
    // Or the children of a deleted entity would lose their link to it, and stay out of its collection.
    keepsKey: ({ name, type: target }) =>
      query.withTrashed &&
      included.some(
        (each) => each.mappedBy === name && each.targetMeta!.properties[name]!.type === target,
      ),
    filtersFor: (given) => (given === where ? filterOptions(source, query.withTrashed) : undefined),
    onLoad: (entity, data) => void (loaded.has(entity) || loaded.set(entity, data)),
  });
  const lazy = columns.filter(({ property }) => property.lazy).map(({ property }) => property.name);
  const records = await em.find<Fields, string>(model.name, where, {
    populate: [...pathsOf(query.include), ...lazy] as never,
    // A join would replace a collection that has unflushed changes.
    strategy: mikro.LoadStrategy.SELECT_IN,
    populateWhere: mikro.PopulateHint.ALL,
    filters: filterOptions(source, false),
    orderBy: primaryKeys.map((key) => ({ [key]: 'asc' as const })),
    limit: query.limit,
  });
  // For an abstract class, MikroORM finds all the rows of the table.
  return records
    .filter((record) => record instanceof type)
    .map((record) => ({ record, row: rowOf(loaded.get(record)!, columns) }));
}

export async function pluckEntities(source: Source, query: PluckQuery): Promise<Row[]> {
  const { em, model } = source;
  const columns = query.columns as EntityColumn[];
  const { sql, bindings } = await selection(source, columns, query.condition, !query.isUnfiltered);
  const rows = await driverOf(em).execute(sql, [...bindings], 'all', em.getTransactionContext());
  const read = ({ type, storedName, property }: EntityColumn, row: Fields): unknown =>
    // The drivers give times as text or numbers, and MikroORM knows their zone.
    type.kind === 'timestamp' && !holdsKey(property)
      ? em.getComparator().mapResult<Fields>(model.name, { [storedName]: row[storedName] })[
          property.name
        ]
      : row[storedName];
  return rows.map((row) => Object.fromEntries(columns.map((each) => [each.name, read(each, row)])));
}

/** From what the database sent, since the entity may have unflushed changes. */
function rowOf(data: Fields, columns: readonly EntityColumn[]): Row {
  return Object.fromEntries(
    columns.map((column) => {
      const value = column.partOf(data[column.property.name]);
      // A filter may have hidden the related row, and with it the foreign key.
      return [column.name, value === null && holdsKey(column.property) ? undefined : value];
    }),
  );
}

function pathsOf(inclusions: readonly Inclusion[]): string[] {
  return inclusions.flatMap(({ relation: { name }, include }) => [
    name,
    ...pathsOf(include).map((path) => `${name}.${path}`),
  ]);
}

function holdsRawSql(filter: unknown): boolean {
  if (!isPlainObject(filter) && !Array.isArray(filter))
    return filter instanceof mikro.RawQueryFragment;
  return Object.entries(filter).some(
    ([key, value]) => mikro.RawQueryFragment.isKnownFragment(key) || holdsRawSql(value),
  );
}
