import type { Fields } from '../../common/objects.js';
import type { Column, DataModel, Relation } from '../../data/data-model.js';
import { describePath, type PathColumn, referenceOf } from './columns.js';
import { isMongooseModel, type MongooseModel, type Schema, type SchemaPath } from './library.js';

/** A schema's paths and virtuals, with those of its single embedded documents as dotted paths. */
export interface Members {
  readonly paths: Map<string, SchemaPath>;
  readonly virtuals: Map<string, Fields>;
  /** The path that each alias stands for. */
  readonly aliases: Map<string, string>;
}

/** A model, or the documents that are embedded in one of its arrays. */
export interface Described extends DataModel {
  readonly members: Members;
  /** A column for each member, known before the relations are. */
  readonly paths: ReadonlyMap<string, Column>;
  /** The model on the adapter's own connection, whose collection holds the documents. */
  readonly source: MongooseModel;
}

export interface Describer {
  named(name: string): Described | undefined;
  embedded(owner: Described, name: string, schema: Schema): Described;
}

export function membersOf(root: Schema): Members {
  const members: Members = { paths: new Map(), virtuals: new Map(), aliases: new Map() };
  const add = (schema: Schema, prefix: string, outer: readonly Schema[]): void => {
    for (const [name, path] of Object.entries(schema.paths)) {
      // The values of a Map.
      if (name.includes('$')) continue;
      const inner = path.instance === 'Embedded' && !outer.includes(path.schema!) && path.schema;
      if (inner) add(inner, `${prefix}${name}.`, [...outer, inner]);
      else members.paths.set(prefix + name, path);
    }
    for (const [name, { options }] of Object.entries(schema.virtuals)) {
      const real = name === 'id' ? '_id' : schema.aliases[name];
      if (real) members.aliases.set(prefix + name, prefix + real);
      else members.virtuals.set(prefix + name, { ...options, prefix });
    }
  };
  add(root, '', [root]);
  return members;
}

/** References, populated virtuals and arrays of embedded documents, as far as they can be followed. */
export function relationsOf(model: Described, describer: Describer): Map<string, Relation> {
  const { paths, virtuals } = model.members;
  const relations = new Map<string, Relation>();
  const link = (
    name: string,
    ref: unknown,
    local: string,
    foreign: string,
    isMany: boolean,
  ): void => {
    const named = isMongooseModel(ref) && ref.db === model.source.db ? ref.modelName : ref;
    const target = typeof named === 'string' && describer.named(named);
    if (!target) return;
    const [own, related] = [endOf(model, local), endOf(target, foreign)];
    if (!own || !related || !canBeEqual(own, related)) return;
    const isDirect = !own.isList && !related.isList;
    relations.set(name, {
      name,
      target,
      isMany: isMany || own.isList,
      holdsForeignKey: isDirect && foreign === '_id' && local !== '_id',
      on: isDirect ? [[own, related]] : [],
      // An array of keys is a junction table that one side holds.
      ...(!isDirect && {
        through: { table: [], own: [[own, local]], related: [[related, foreign]] },
      }),
    });
  };
  for (const [name, path] of paths) {
    if (path.instance === 'Array' && path.schema) {
      const target = describer.embedded(model, name, path.schema);
      const through = { table: [], own: [], related: [] };
      const relation = { name, target, isMany: true, holdsForeignKey: false, on: [], through };
      relations.set(name, { ...relation, isEmbedded: true });
    } else link(name, referenceOf(path), name, '_id', false);
  }
  for (const [name, virtual] of virtuals) {
    const { ref, localField, foreignField, justOne, prefix } = virtual;
    // With one of these, it holds other documents than all those that share its key.
    const { refPath, match, count, limit, skip, perDocumentLimit, options } = virtual;
    const picks = Object.keys(options ?? {}).filter((option) => option !== 'sort');
    if (refPath || match || count || limit || skip || perDocumentLimit || picks.length > 0)
      continue;
    if (typeof localField !== 'string' || typeof foreignField !== 'string') continue;
    link(name, ref, (prefix as string) + localField, foreignField, !justOne);
  }
  return relations;
}

/** The paths that hold the same keys on both sides. The core turns some relations around. */
export function endsOf({ on, through }: Relation): [own: PathColumn, related: PathColumn] {
  return (on[0] ?? [through!.own[0]![0], through!.related[0]![0]]) as [PathColumn, PathColumn];
}

function endOf({ paths, members }: Described, name: string): PathColumn | undefined {
  const path = members.paths.get(name);
  if (!path) return undefined;
  return path.instance === 'Array'
    ? describePath(name, name, path)
    : (paths.get(name) as PathColumn);
}

function canBeEqual(...columns: Column[]): boolean {
  return [/text|enum|objectId|uuid/, /integer|number/].some((family) =>
    columns.every(({ type }) => family.test(type.kind)),
  );
}
