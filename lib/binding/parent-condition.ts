import { AuthzConfigError } from '../common/authz-config.error.js';
import { isObject, isPlainObject } from '../common/objects.js';
import { equalTo, matching } from '../data/comparisons.js';
import { allOf, type Condition, related } from '../data/condition.js';
import type { Column, DataModel, Relation } from '../data/data-model.js';
import { isObjectId, keyText } from '../data/key-type.js';
import { storedIn, valueOf, withKeptRow } from '../data/values.js';
import { exactKey, unknownMember } from './adapter-errors.js';
import type { LinkSpec } from './adapter.js';
import { keyColumn } from './key-column.js';
import { isNamedAfter, linksOf, sharesRows } from './model-links.js';

/** The rows that go with a record. */
export type RowsFor = (record: unknown) => Condition;

/** A link, with what the adapter knows about the parent's model. */
export interface DescribedLink extends LinkSpec {
  readonly parent: DataModel | undefined;
}

/** The children of a parent. `via` is what is left of `belongsTo` after the steps taken so far. */
export function parentCondition(child: DataModel, link: DescribedLink, via = link.via): RowsFor {
  const { parent } = link;
  const links = linksOf(child, parent);
  const isOnPath = via !== link.via;
  const relation =
    links.find(({ name }) => name === via) ?? (parent && linkWithKey(via, links, parent));
  if (relation && !(isOnPath && relation.isMany)) {
    if (!parent || sharesRows(relation.target, parent)) return byRelation(relation);
    throw new AuthzConfigError(
      `belongsTo '${link.via}' leads from ${child.name} to ${relation.target.name}, but the parent is ${link.parentModel?.name}. Name a link to the parent, or pick another parent with { parent }.`,
    );
  }
  if (child.columns.has(via)) return byField(child, via, link);

  const step =
    relation ?? [...child.relations.values()].find(({ name }) => via.startsWith(`${name}.`));
  if (!step) {
    const known = [...links.map(({ name }) => name), ...child.columns.keys()];
    throw unknownMember('belongsTo', child.name, 'field or relation', via, known);
  }
  if (step.isMany) {
    throw new AuthzConfigError(
      `belongsTo '${link.via}' passes through '${step.name}', a to-many relation. Name a path of to-one relations, or give belongsTo a function.`,
    );
  }
  assertFollowable(step);
  const rest = parentCondition(step.target, link, via.slice(step.name.length + 1));
  return (record) => related(step, rest(record));
}

/** The row of a record. */
export function ownRow(model: DataModel): RowsFor {
  const { name, primaryKey, primaryKeyTerm = 'primary key' } = model;
  if (primaryKey.length > 0)
    return (record) => equalToRecord(primaryKey, primaryKey, model, record);
  throw new AuthzConfigError(
    `${name} has no ${primaryKeyTerm}, so its rows cannot be told apart. Return what context.lookup() gives, or give belongsTo a function.`,
  );
}

/** A foreign key stands for its relation, which knows the columns that it refers to. */
function linkWithKey(field: string, links: Relation[], parent: DataModel): Relation | undefined {
  const using = links.filter(
    ({ holdsForeignKey, on }) => holdsForeignKey && on.some(([own]) => own.name === field),
  );
  const toParent = using.filter(({ target }) => sharesRows(target, parent));
  // One column, such as a tenant's id, may be a part of several keys.
  if (parent.primaryKey.length > 1 && toParent.length === 1) return toParent[0];
  return [...toParent, ...using].find(({ on }) => on.length === 1);
}

function assertFollowable({ name, inexact }: Relation): void {
  if (inexact) throw new AuthzConfigError(`The relation '${name}' ${inexact}`);
}

function byRelation(relation: Relation): RowsFor {
  assertFollowable(relation);
  const { target, on, holdsForeignKey } = relation;
  // The parent is bound already, and may be soft-deleted on purpose.
  const throughRow: RowsFor = (parent) => related(relation, ownRow(target)(parent), true);
  const [ownScope, relatedScope] = relation.scopes ?? [true, true];
  if (!holdsForeignKey || relatedScope !== true) {
    ownRow(target);
    return throughRow;
  }
  const [own, referenced] = [on.map(([column]) => column), on.map(([, column]) => column)];
  const isLoaded = (parent: unknown, columns: readonly Column[]): boolean =>
    columns.length > 0 &&
    columns.every((column) => storedIn(Object(parent) as object, column) !== undefined);
  // If the parent hides the column that is referred to, the database reads it from its row.
  return (parent) =>
    !isLoaded(parent, referenced) && isLoaded(parent, target.primaryKey)
      ? throughRow(parent)
      : allOf([ownScope, equalToRecord(own, referenced, target, parent)]);
}

function byField(child: DataModel, field: string, link: DescribedLink): RowsFor {
  const { parent } = link;
  const isForeignKey = [...child.relations.values()].some(
    ({ holdsForeignKey, on }) => holdsForeignKey && on.some(([own]) => own.name === field),
  );
  if (parent && parent.primaryKey.length > 1 && (isForeignKey || isNamedAfter(field, parent))) {
    throw new AuthzConfigError(
      `${parent.name} has a composite key, which the field '${field}' cannot hold. Give belongsTo a relation or a function.`,
    );
  }
  const { column, valuesOf } = keyColumn(child, field);
  return (record) => {
    const key = link.keyOfParent(withKeptRow(record));
    if (isObject(key) && !isObjectId(key)) {
      throw new AuthzConfigError(
        `The parent's key is an object, which the field '${link.via}' cannot be compared with. Give belongsTo a relation or a function.`,
      );
    }
    const text = keyText(key);
    return text !== undefined && equalTo(column, valuesOf(text));
  };
}

/** The rows whose `compared` columns equal the record's `sources`. */
function equalToRecord(
  compared: readonly Column[],
  sources: readonly Column[],
  model: DataModel,
  record: unknown,
): Condition {
  const values = sources.map((column) => {
    const place = `${model.name}.${column.name}`;
    const stored = exactKey(storedIn(Object(record) as object, column), place);
    if (isPlainObject(stored) || Array.isArray(stored)) {
      throw new AuthzConfigError(
        `${place} is not a single value, so the parent cannot be checked.`,
      );
    }
    // A record made by hand may hold `1abc`, which MySQL would take for 1.
    return stored === null || stored === '' ? undefined : valueOf(column, stored);
  });
  const tuple = values.map((value, index) =>
    value === undefined ? value : valueOf(compared[index]!, value),
  );
  return tuple.every((value) => value !== undefined) && matching(compared, [tuple]);
}
