import { unknownMember } from '../../binding/adapter-errors.js';
import type { Fields } from '../../common/objects.js';
import { type Database, relationsOf } from './database.js';
import type { SchemaModel } from './schema.js';

interface Selection {
  where?: Fields;
  include?: Record<string, Selection>;
}

/** Turns dotted paths into Prisma's `include`. */
export function inclusions(
  database: Database,
  root: SchemaModel,
  paths: readonly string[],
): Selection {
  const top: Selection = {};
  for (const path of paths) {
    let [node, model] = [top, root];
    for (const name of path.split('.')) {
      const relations = relationsOf(database, model);
      const relation = relations.find((each) => each.name === name);
      if (!relation) {
        const known = relations.map((each) => each.name);
        throw unknownMember('relations', model.name, 'relation', name, known);
      }
      // Prisma takes no filter on a relation that must have a row.
      const where =
        (relation.isList || relation.isOptional) && database.liveRows.get(relation.type)?.where;
      node = (node.include ??= {})[name] ??= where ? { where } : {};
      model = database.models.get(relation.type)!;
    }
  }
  return top;
}
