import type { EntityMetadata } from 'typeorm';
import type { Fields } from '../../common/objects.js';
import type { Inclusion } from '../../data/data-model.js';
import { fieldAt } from '../../data/values.js';
import type { RelationMetadata } from './entity.js';

/** TypeORM's `relations`. */
export function relationTree(include: readonly Inclusion[]): Fields {
  const tree: Fields = {};
  for (const { relation, include: nested } of include) {
    // The name of a relation in an embedded entity is a path.
    const node = relation.name
      .split('.')
      .reduce((holder, name) => (holder[name] ??= {}) as Fields, tree);
    Object.assign(node, relationTree(nested));
  }
  return tree;
}

/** `undefined` leaves it to the data source whether `tree` is joined or loaded by further queries. */
export function loadStrategy(metadata: EntityMetadata, tree: Fields): 'join' | undefined {
  const loaded = loadedRelations(metadata, tree, []);
  // Only lists multiply a join's rows, so only they are worth further queries.
  const hasList = loaded.some((relation) => relation.isOneToMany || relation.isManyToMany);
  return hasList && !loaded.some(refersToHiddenColumn) ? undefined : 'join';
}

// A further query matches rows by the values that were loaded, and would find none.
function refersToHiddenColumn(relation: RelationMetadata): boolean {
  const { joinColumns, inverseJoinColumns } = relation.isOwning
    ? relation
    : (relation.inverseRelation ?? relation);
  return [...joinColumns, ...inverseJoinColumns].some((each) => !each.referencedColumn?.isSelect);
}

/** The relations that `tree` names, and the eager ones that come with them. */
function loadedRelations(
  metadata: EntityMetadata,
  tree: Fields | undefined,
  above: readonly EntityMetadata[],
): RelationMetadata[] {
  return metadata.relations.flatMap((relation) => {
    const branch = tree && (fieldAt(tree, relation.propertyPath) as Fields | undefined);
    // Eager relations may run in a circle.
    if (!branch && (!relation.isEager || above.includes(metadata))) return [];
    const path = tree ? above : [...above, metadata];
    return [relation, ...loadedRelations(relation.inverseEntityMetadata, branch, path)];
  });
}
