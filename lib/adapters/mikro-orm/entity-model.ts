import { memoized } from '../../common/objects.js';
import type { Column, DataModel, Relation } from '../../data/data-model.js';
import { isCharacterSetError } from '../../data/sql-dialects.js';
import { type ColumnsOf, describeColumns, namedColumns } from './columns.js';
import type { Source } from './condition-sql.js';
import { managerOn, type Whereabouts } from './entity-managers.js';
import { findEntities, listWhere, pluckEntities } from './entity-query.js';
import {
  dialectOf,
  holdsKey,
  isInJson,
  isOwnJunction,
  type Manager,
  type Metadata,
  mikro,
  pathOf,
  type Property,
} from './library.js';
import { plainField } from './plain-field.js';
import { strictFilter } from './strict-filter.js';

/** The entities that have rows of their own, with a primary key. */
export function entitiesOf(em: Manager): Metadata[] {
  const all = Object.values(em.getMetadata().getAll()) as Metadata[];
  return [...new Set(all)].filter(
    (meta) =>
      meta.class &&
      !meta.embeddable &&
      !meta.virtual &&
      !isOwnJunction(meta) &&
      (!meta.abstract || meta.root.discriminatorColumn),
  );
}

export function describeEntities(
  em: Manager,
  softDeleteFilter: string | undefined,
  whereabouts: (meta: Metadata) => Whereabouts,
): DataModel[] {
  const columnsOf = describeColumns(em);
  const entities = entitiesOf(em);

  const relationsOf = memoized((meta: Metadata) => {
    const relations = meta.relations
      .filter((each) => !isInJson(meta, each) && entities.includes(each.targetMeta as Metadata))
      // MikroORM adds a nameless other side to a many-to-many relation that has none.
      .filter(({ name }) => !name.endsWith('__inverse'))
      .flatMap(
        (each) =>
          describeRelation(meta, each, describe(each.targetMeta as Metadata), columnsOf) ?? [],
      );
    return new Map(relations.map((relation) => [relation.name, relation]));
  });

  const describe = memoized((meta: Metadata): DataModel => {
    const columns = columnsOf(meta);
    const keys = meta.getPrimaryProps();
    const base = entities.find(
      (each) => each.className === meta.extends && each.root.className === meta.root.className,
    );
    const on = (connection: unknown): Source => ({
      em: managerOn(em, meta, connection),
      model,
      softDeleteFilter,
    });
    const model: DataModel = {
      name: meta.className,
      type: meta.class,
      // The entity manager of each call knows the table and its schema.
      table: [meta.className],
      base: base && describe(base),
      columns: namedColumns(meta, columns.values()),
      primaryKey: keys.flatMap(({ fieldNames }) => fieldNames.map((field) => columns.get(field)!)),
      get relations() {
        return relationsOf(meta);
      },
      // The filter says which rows are deleted, so the core has nothing to add.
      live: hasFilter(em, meta, softDeleteFilter) || undefined,
      checksRows: true,
      hasIdentityMap: true,
      ...whereabouts(meta),
      ...(keys.some((key) => key.hasConvertToJSValueSQL) && {
        doubt: `The primary key of ${meta.className} is converted in SQL, which mikroOrmAdapter() cannot compare. Convert it in JavaScript, or write a @Binder.`,
      }),
      neighbours: () => entities.map(describe),
      compile: (condition, filter, connection) => listWhere(on(connection), condition, filter),
      find: async (query) => findEntities(on(query.connection), query),
      pluck: async (query) => pluckEntities(on(query.connection), query),
      plainField,
      strictFilter: (filter, path) => strictFilter(meta, filter, path) as object,
      isMalformedKey: (error, keys) => isCharacterSetError(error, keys, dialectOf(em)),
      isNotFound: (error) => error instanceof mikro.NotFoundError,
    };
    return model;
  });
  return entities.map(describe);
}

function hasFilter(em: Manager, meta: Metadata, name: string | undefined): boolean {
  const filter = name !== undefined && (em.config.get('filters')[name] ?? meta.filters[name]);
  if (!filter) return false;
  const { entity = meta.className } = filter as { entity?: mikro.EntityName<object> };
  return [entity].flat().some((each) => mikro.Utils.className(each) === meta.className);
}

function describeRelation(
  meta: Metadata,
  property: Property,
  target: DataModel,
  columnsOf: ColumnsOf,
): Relation | undefined {
  const name = pathOf(meta, property).join('.');
  const far = property.targetMeta as Metadata;
  const inexact =
    property.where || property.filters !== undefined
      ? "has a 'where' or 'filters' of its own, which subqueries do not apply. Follow a relation without them."
      : undefined;
  const columnsIn = (side: Metadata, fields: string[]): Column[] =>
    fields.flatMap((field) => columnsOf(side).get(field) ?? []);
  const paired = <Other>(columns: Column[], others: Other[]): [Column, Other][] =>
    columns.map((column, index) => [column, others[index]!]);

  if (property.kind === mikro.ReferenceKind.MANY_TO_MANY) {
    const keyOf = (side: Metadata): Column[] =>
      columnsIn(
        side,
        side.getPrimaryProps().flatMap(({ fieldNames }) => fieldNames),
      );
    const through = {
      table: [property.pivotEntity],
      own: paired(keyOf(meta), property.joinColumns),
      related: paired(keyOf(far), property.inverseJoinColumns),
    };
    return { name, target, isMany: true, on: [], holdsForeignKey: false, through, inexact };
  }
  const holdsForeignKey = holdsKey(property);
  const owner = holdsForeignKey ? property : far.properties[property.mappedBy]!;
  const key = columnsIn(holdsForeignKey ? meta : far, owner.fieldNames);
  const referenced = columnsIn(holdsForeignKey ? far : meta, owner.referencedColumnNames);
  // One that is not persisted is given a formula, which only names its column.
  const formula = owner.formula?.('t' as never, {}).replace(/["`]/g, '');
  if ((formula && formula !== `t.${owner.fieldNames[0]}`) || key.length !== referenced.length)
    return undefined;
  const on = holdsForeignKey ? paired(key, referenced) : paired(referenced, key);
  const isMany = property.kind === mikro.ReferenceKind.ONE_TO_MANY;
  return { name, target, isMany, on, holdsForeignKey, inexact };
}
