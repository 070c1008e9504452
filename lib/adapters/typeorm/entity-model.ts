import type { DataSource, EntityMetadata } from 'typeorm';
import { isModelClass } from '../../common/model.js';
import { memoized } from '../../common/objects.js';
import type { Column, DataModel, Relation } from '../../data/data-model.js';
import { isCharacterSetError } from '../../data/sql-dialects.js';
import { describeColumns } from './columns.js';
import { entityOn } from './connection.js';
import { findEntities, pluckEntities } from './entity-query.js';
import {
  type ColumnMetadata,
  dialectOf,
  type Entity,
  fieldsOf,
  type RelationMetadata,
} from './entity.js';
import { listWhere } from './list-where.js';
import { strictScope, strictWhere } from './strict-where.js';

export function describeEntities(
  dataSource: DataSource,
  whereabouts: (metadata: EntityMetadata) => Pick<DataModel, 'connection' | 'doubt'>,
): (metadata: EntityMetadata) => DataModel {
  const columnOf = describeColumns(dataSource);

  const relationsOf = memoized((metadata: EntityMetadata) => {
    const relations = metadata.relations
      // In a child entity, the relations of an embedded entity are copies without their join columns.
      .map(
        (each) =>
          (each.embeddedMetadata &&
            metadata.parentEntityMetadata?.findRelationWithPropertyPath(each.propertyPath)) ??
          each,
      )
      .flatMap(
        (each) => describeRelation(each, describe(each.inverseEntityMetadata), columnOf) ?? [],
      );
    return new Map(relations.map((relation) => [relation.name, relation]));
  });

  const describe = memoized((metadata: EntityMetadata): DataModel & Entity => {
    const { name, target, deleteDateColumn, parentEntityMetadata } = metadata;
    const model: DataModel & Entity = {
      dataSource,
      metadata,
      name,
      type: isModelClass(target) ? target : undefined,
      table: metadata.tablePath.split('.'),
      base: parentEntityMetadata && describe(parentEntityMetadata),
      columns: new Map([...fieldsOf(metadata)].map(([field, column]) => [field, columnOf(column)])),
      primaryKey: metadata.primaryColumns.map(columnOf),
      get relations() {
        return relationsOf(metadata);
      },
      live: deleteDateColumn && { kind: 'null', column: columnOf(deleteDateColumn) },
      ...whereabouts(metadata),
      neighbours: () =>
        dataSource.entityMetadatas.filter(({ isJunction }) => !isJunction).map(describe),
      compile: (condition, filter, connection) =>
        listWhere(entityOn(model, connection), condition, filter),
      find: (query) => findEntities(entityOn(model, query.connection), model, query),
      pluck: (query) => pluckEntities(entityOn(model, query.connection), query),
      strictFilter: (filter, path) =>
        (path === 'where' ? strictWhere : strictScope)(metadata, filter),
      isMalformedKey: (error, keys) => isCharacterSetError(error, keys, dialectOf(dataSource)),
    };
    return model;
  });
  return describe;
}

function describeRelation(
  relation: RelationMetadata,
  target: DataModel,
  columnOf: (column: ColumnMetadata) => Column,
): Relation | undefined {
  const { propertyPath: name, isOwning } = relation;
  const owner = isOwning ? relation : relation.inverseRelation;
  // TypeORM accepts a relation that has no join column or table on either side.
  if (!owner?.isOwning) return undefined;
  const isMany = relation.isOneToMany || relation.isManyToMany;
  const junction = owner.junctionEntityMetadata;
  if (!junction) {
    const on = owner.joinColumns.map((column): [Column, Column] => {
      const [key, referenced] = [columnOf(column), columnOf(column.referencedColumn!)];
      return isOwning ? [key, referenced] : [referenced, key];
    });
    return { name, target, isMany, on, holdsForeignKey: isOwning };
  }
  const side = (columns: ColumnMetadata[]): [Column, string][] =>
    columns.map((column) => [columnOf(column.referencedColumn!), column.databaseName]);
  const [near, far] = [side(owner.joinColumns), side(owner.inverseJoinColumns)];
  const through = {
    table: junction.tablePath.split('.'),
    own: isOwning ? near : far,
    related: isOwning ? far : near,
  };
  return { name, target, isMany, on: [], holdsForeignKey: false, through };
}
