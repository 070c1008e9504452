// What the descriptions of models say about which of them could be the parent of which.
import { parameterNamesFor } from '../common/model.js';
import { isNamedAfterTable } from '../common/naming.js';
import { memoized } from '../common/objects.js';
import type { DataModel, Relation } from '../data/data-model.js';

const ID_SUFFIX = /(?:Id|_id)$/;

/** Whether a row of one can be a row of the other, as under single-table inheritance. */
export function sharesRows(a: DataModel, b: DataModel): boolean {
  const inherits = (model: DataModel | undefined, base: DataModel): boolean =>
    model !== undefined && (model === base || inherits(model.base, base));
  return inherits(a, b) || inherits(b, a);
}

/** The child's relations, and as `Parent.relation` those that only the parent declares. */
export function linksOf(child: DataModel, parent: DataModel | undefined): Relation[] {
  const own = [...child.relations.values()];
  if (!parent) return own;
  const fromParent = [...parent.relations.values()]
    .filter(({ target }) => sharesRows(target, child))
    .filter((relation) => !own.some((each) => isInverse(each, parent, relation)));
  return [...own, ...fromParent.map((relation) => inverted(relation, parent))];
}

/** The links by which a child could belong to this parent without `belongsTo` saying so. */
export function linksBetween(child: DataModel, parent: DataModel): Relation[] {
  const links = linksOf(child, parent).filter(({ target }) => sharesRows(target, parent));
  // In a tree both directions fit. The child is the one that holds the foreign key.
  const isUpsideDown = (link: Relation): boolean =>
    !link.holdsForeignKey &&
    links.some(
      (other) =>
        other.holdsForeignKey && isInverse(link, parent, other) && sharesRows(child, parent),
    );
  return links.filter((link) => !isUpsideDown(link));
}

/** The shortest paths of foreign keys that lead to an ancestor, such as `project.org`. */
export function pathsTo(child: DataModel, ancestor: DataModel): string[] {
  const seen = new Set([child]);
  let ends = [{ model: child, path: [] as string[] }];
  while (ends.length > 0) {
    ends = ends.flatMap(({ model, path }) =>
      [...model.relations.values()]
        .filter(({ holdsForeignKey, target }) => holdsForeignKey && !seen.has(target))
        .map(({ name, target }) => ({ model: target, path: [...path, name] })),
    );
    const arrived = ends.filter(({ model }) => sharesRows(model, ancestor));
    if (arrived.length > 0) return arrived.map(({ path }) => path.join('.'));
    for (const { model } of ends) seen.add(model);
  }
  return [];
}

/** The names of related models and of the relations to them. */
export function relatedNames(model: DataModel): string[] {
  const linked = [...model.neighbours()].filter((other) => linksBetween(model, other).length > 0);
  return [
    ...[...linked, ...namedByFields(model)].map(({ name }) => name),
    ...[...model.relations.values()].map(shortName),
  ];
}

/** The models that a row reaches by following foreign keys, and the relations on the way. */
export function ancestorNames(start: DataModel): string[] {
  const reached = new Set([start]);
  const names: string[] = [];
  // A set's iterator also visits what is added on the way.
  for (const model of reached) {
    const upward = [...model.relations.values()].filter(({ holdsForeignKey }) => holdsForeignKey);
    names.push(...upward.map(shortName));
    for (const other of [...upward.map(({ target }) => target), ...namedByFields(model)])
      reached.add(other);
  }
  reached.delete(start);
  const ancestors = [...start.neighbours()].filter((other) =>
    [...reached].some((each) => sharesRows(each, other)),
  );
  return [...new Set([...ancestors.map(({ name }) => name), ...names])];
}

/** The fields that name one row by themselves, other than the primary key and foreign keys. */
export function uniqueFields({ columns, primaryKey, relations }: DataModel): string[] {
  const foreign = [...relations.values()].flatMap(({ on, holdsForeignKey }) =>
    holdsForeignKey ? on : [],
  );
  const taken = [...foreign.map(([own]) => own), ...(primaryKey.length === 1 ? primaryKey : [])];
  return [...columns.values()]
    .filter(({ name, isUnique }) => isUnique && !taken.some((column) => column.name === name))
    .map(({ name }) => name);
}

/** Whether a field is named after a model, as `postId` is after `Post`. */
export function isNamedAfter(field: string, model: DataModel): boolean {
  if (!ID_SUFFIX.test(field)) return false;
  return parameterNamesOf(model).includes(field) || isNamedAfterTable(field, model.name);
}

const namedByFields = memoized((model: DataModel): DataModel[] => {
  const fields = [...model.columns.keys()].filter((field) => ID_SUFFIX.test(field));
  return [...model.neighbours()].filter(
    (other) => other !== model && fields.some((field) => isNamedAfter(field, other)),
  );
});

const parameterNamesOf = memoized(({ name }: DataModel): string[] => parameterNamesFor(name));

function shortName({ name }: Relation): string {
  return name.slice(name.lastIndexOf('.') + 1);
}

function inverted(relation: Relation, parent: DataModel): Relation {
  const { name, on, through, holdsForeignKey, inexact, scopes } = relation;
  return {
    name: `${parent.name}.${name}`,
    target: parent,
    inexact,
    scopes: scopes && [scopes[1], scopes[0]],
    isMany: holdsForeignKey || through !== undefined,
    on: on.map(([own, related]) => [related, own]),
    holdsForeignKey: !holdsForeignKey && !through,
    through: through && { table: through.table, own: through.related, related: through.own },
  };
}

/** Whether `own` is a relation of `parent`, seen from its other side. */
function isInverse(own: Relation, parent: DataModel, relation: Relation): boolean {
  const linkage = ({ on, through }: Relation): string =>
    JSON.stringify([
      on.map((pair) => pair.map(({ name }) => name)).sort(),
      through && [
        through.table,
        [through.own, through.related].map((side) => side.map(([, name]) => name)),
      ],
    ]);
  return sharesRows(own.target, parent) && linkage(own) === linkage(inverted(relation, parent));
}
