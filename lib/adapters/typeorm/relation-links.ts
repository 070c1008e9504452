import type { EntityMetadata } from 'typeorm';
import { modelsNamedByFields } from '../../binding/adapter-errors.js';
import { type Entity, fieldsOf, type Relation } from './entity.js';

/** A relation between a child and a parent, whichever of them declares it. */
export interface RelationLink {
  /** The child's property, or `Parent.property` if only the parent has one. */
  readonly name: string;
  readonly parent: EntityMetadata;
  /** The side that has the join columns or the junction table. */
  readonly owner: Relation;
  readonly childIsOwner: boolean;
}

/** Whether a row of one can be a row of the other, as under single-table inheritance. */
export function sharesRows(a: EntityMetadata, b: EntityMetadata): boolean {
  return (
    a === b ||
    (a.tablePath === b.tablePath &&
      (a.childEntityMetadatas.includes(b) || b.childEntityMetadatas.includes(a)))
  );
}

/** Every link that `belongsTo` can name. */
export function linksOf(child: EntityMetadata, parent: EntityMetadata | undefined): RelationLink[] {
  const own = relationsOf(child).flatMap((relation) => {
    const { propertyPath: name, inverseEntityMetadata, isOwning: childIsOwner } = relation;
    const owner = childIsOwner ? relation : relation.inverseRelation;
    // TypeORM accepts a relation that has no join column or table on either side.
    return owner?.isOwning ? [{ name, parent: inverseEntityMetadata, owner, childIsOwner }] : [];
  });
  if (!parent) return own;
  const unnamed = relationsOf(parent)
    .filter((relation) => relation.isOwning && sharesRows(relation.inverseEntityMetadata, child))
    .filter((relation) => !own.some((link) => !link.childIsOwner && isSame(link.owner, relation)));
  return [
    ...own,
    ...unnamed.map((owner) => ({
      name: `${parent.name}.${owner.propertyPath}`,
      parent,
      owner,
      childIsOwner: false,
    })),
  ];
}

/** The links by which a child could belong to this parent without `belongsTo` saying so. */
export function linksBetween(child: EntityMetadata, parent: EntityMetadata): RelationLink[] {
  const links = linksOf(child, parent).filter((link) => sharesRows(link.parent, parent));
  // In a tree both directions fit. The child is the one that holds the foreign key.
  const isUpsideDown = ({ owner, childIsOwner }: RelationLink): boolean =>
    !childIsOwner &&
    !owner.isManyToMany &&
    links.some((other) => other.childIsOwner && isSame(other.owner, owner));
  return links.filter((link) => !isUpsideDown(link));
}

export function relatedNames(entity: Entity): string[] {
  const { dataSource, metadata } = entity;
  const names = dataSource.entityMetadatas.flatMap((other) =>
    linksBetween(metadata, other).length > 0 ? [other.name] : [],
  );
  return [
    ...names,
    ...metadata.relations.map(({ propertyName }) => propertyName),
    ...namedByFields(entity).map(({ name }) => name),
  ];
}

/** The entities that a row reaches by following foreign keys, and the relations on the way. */
export function ancestorNames({ dataSource, metadata: start }: Entity): string[] {
  const reached = new Set([start]);
  const relationNames: string[] = [];
  for (const metadata of reached) {
    for (const relation of relationsOf(metadata).filter((each) => each.isWithJoinColumn)) {
      relationNames.push(relation.propertyName);
      reached.add(relation.inverseEntityMetadata);
    }
    for (const other of namedByFields({ dataSource, metadata })) reached.add(other);
  }
  const ancestors = dataSource.entityMetadatas.filter((other) =>
    [...reached].some((each) => each !== start && sharesRows(each, other)),
  );
  return [...new Set([...ancestors.map(({ name }) => name), ...relationNames])];
}

function namedByFields({ dataSource, metadata }: Entity): EntityMetadata[] {
  const fields = [...fieldsOf(metadata).keys()];
  return dataSource.entityMetadatas.filter(
    (other) => other !== metadata && modelsNamedByFields([other.name], fields).length > 0,
  );
}

// Each entity in an inheritance tree may have its own copy of a relation.
function isSame(a: Relation, b: Relation): boolean {
  return a.propertyPath === b.propertyPath && sharesRows(a.entityMetadata, b.entityMetadata);
}

// In a child entity, the relations of an embedded entity are copies without their join columns.
function relationsOf({ relations, parentEntityMetadata: base }: EntityMetadata): Relation[] {
  return relations.map(
    (relation) =>
      (relation.embeddedMetadata && base?.findRelationWithPropertyPath(relation.propertyPath)) ??
      relation,
  );
}
