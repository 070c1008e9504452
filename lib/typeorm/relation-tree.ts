import type { EntityMetadata } from 'typeorm';
import { unknownMember } from '../binding/adapter-checks.js';
import type { Fields } from '../objects.js';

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

/** Whether loading `tree` brings in a to-many relation, be it named there or eager. */
export function loadsList(
  metadata: EntityMetadata,
  tree: Fields | undefined,
  above: readonly EntityMetadata[] = [],
): boolean {
  return metadata.relations.some((relation) => {
    const branch = relation.propertyPath
      .split('.')
      .reduce((node, name) => node?.[name] as Fields | undefined, tree);
    // Eager relations may run in a circle.
    if (!branch && (!relation.isEager || above.includes(metadata))) return false;
    if (relation.isOneToMany || relation.isManyToMany) return true;
    return loadsList(relation.inverseEntityMetadata, branch, tree ? above : [...above, metadata]);
  });
}
