import type { EntityMetadata } from 'typeorm';
import { unknownMember } from '../../binding/adapter-errors.js';
import type { Fields } from '../../common/objects.js';
import type { Relation } from './entity.js';

/** Turns dotted paths into TypeORM's `relations`. */
export function relationTree(root: EntityMetadata, paths: readonly string[]): Fields {
  const tree: Fields = {};
  for (const path of paths) {
    let [node, metadata, prefix] = [tree, root, ''];
    for (const name of path.split('.')) {
      const relation = metadata.findRelationWithPropertyPath(prefix + name);
      if (!relation && !metadata.findEmbeddedWithPropertyPath(prefix + name)) {
        const known = metadata.relations.map(({ propertyPath }) => propertyPath);
        throw unknownMember('relations', metadata.name, 'relation', prefix + name, known);
      }
      node = (node[name] ??= {}) as Fields;
      prefix = relation ? '' : `${prefix}${name}.`;
      metadata = relation?.inverseEntityMetadata ?? metadata;
    }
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
function refersToHiddenColumn(relation: Relation): boolean {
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
): Relation[] {
  return metadata.relations.flatMap((relation) => {
    const branch = relation.propertyPath
      .split('.')
      .reduce((node, name) => node?.[name] as Fields | undefined, tree);
    // Eager relations may run in a circle.
    if (!branch && (!relation.isEager || above.includes(metadata))) return [];
    const path = tree ? above : [...above, metadata];
    return [relation, ...loadedRelations(relation.inverseEntityMetadata, branch, path)];
  });
}
