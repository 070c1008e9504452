import type { EntityMetadata } from 'typeorm';
import { unknownMember } from '../../binding/adapter-errors.js';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { type Fields, isObject, isPlainObject } from '../../common/objects.js';
import { findHollowCondition } from '../../data/hollow-filter.js';
import { type ColumnMetadata, fieldsOf, type RelationMetadata } from './entity.js';
import { typeorm } from './library.js';
import { copyOperators, holdsUndefined, isOperator, rejectsNull } from './operators.js';

/** A position in a filter. */
interface Place {
  readonly metadata: EntityMetadata;
  /** The path of the embedded entity that we are in, with its last dot. */
  readonly prefix: string;
  /** What errors call this position. */
  readonly path: string;
  /** A scope's filter may be meant for a query builder, or for code of the user's own. */
  readonly isScope: boolean;
}

/** A binding's `where`, in a form of which TypeORM skips nothing under any version or setting. */
export function strictWhere(metadata: EntityMetadata, where: object): object {
  return conditions(where, { metadata, prefix: '', path: 'where', isScope: false });
}

/** The same for a scope's filter, which is returned as it is if it has nothing to correct. */
export function strictScope(metadata: EntityMetadata, filter: object): object {
  const place = { metadata, prefix: '', path: 'filter', isScope: true };
  if (isPlainObject(filter) || Array.isArray(filter)) return conditions(filter, place);
  if (typeof filter === 'function') return filter;
  // An instance with no field of the entity, such as a Brackets, is one that find() would refuse.
  const names = namesIn(filter);
  const isForeign = names.length > 0 && !names.some((name) => isMember(metadata, name));
  return isForeign && !names.includes('where') ? filter : nested(filter, place);
}

function conditions(where: object, place: Place): object {
  // `isAdmin && { … }` leaves a `false` among the alternatives, which adds no rows.
  if (Array.isArray(where) && where.includes(false)) {
    const alternatives = where.filter((each) => each !== false);
    return nested(alternatives, place);
  }
  const given = where as Fields;
  const entries = namesIn(where).map((name): [string, unknown] => {
    const inner = { ...place, path: `${place.path}.${name}` };
    const value = given[name];
    return [name, Array.isArray(where) ? nested(value, inner) : member(name, value, inner)];
  });
  if (entries.every(([name, value]) => Object.is(value, given[name]))) return where;
  return Array.isArray(where) ? entries.map(([, value]) => value) : Object.fromEntries(entries);
}

function nested(value: unknown, place: Place): object {
  if (isObject(value) && namesIn(value).length > 0 && !isOperator(value)) {
    return conditions(value, place);
  }
  const isList = Array.isArray(value);
  throw widening(`${place.path} ${isList ? 'is an empty array' : 'holds no conditions on fields'}`);
}

function member(name: string, value: unknown, place: Place): unknown {
  const { metadata, path } = place;
  const property = place.prefix + name;
  if (value === undefined) throw widening(`${path} is undefined`);
  const column = metadata.findColumnWithPropertyPathStrict(property);
  if (column) return columnFilter(column, value, place);
  if (metadata.findEmbeddedWithPropertyPath(property)) {
    return nested(value, { ...place, prefix: `${property}.` });
  }
  const relation = metadata.findRelationWithPropertyPath(property);
  if (relation) return relationFilter(relation, value, place);
  if (!place.isScope) {
    const known = [...fieldsOf(metadata).keys(), ...metadata.relations.map((r) => r.propertyPath)];
    throw unknownMember('where', metadata.name, 'field or relation', property, known);
  }
  // The options of find() hold a filter. Any other unknown name makes find() throw by itself.
  if (path === 'filter.where' && typeof value !== 'string') return nested(value, place);
  return assertNotHollow(value, path);
}

function columnFilter(column: ColumnMetadata, value: unknown, place: Place): unknown {
  if (column.isArray && Array.isArray(value) && value.length === 0) return value;
  // MySQL's driver spreads { id: 1 } into `authorId = id = 1`, which holds for others' rows.
  const isScalar = !column.transformer && !/json|hstore/.test(String(column.type));
  const isRelation = column.relationMetadata?.propertyPath === column.propertyPath;
  if (isScalar && !isRelation && isObject(value)) {
    const { columns } = place.metadata;
    if (columns.some(({ databaseName }) => Object.hasOwn(value, databaseName))) {
      throw widening(`${place.path} is a column, but holds an object`);
    }
  }
  return operand(assertNotHollow(value, place.path), place);
}

function operand(value: unknown, { path, isScope }: Place): unknown {
  if (value === null) return typeorm.IsNull();
  if (typeof value === 'function' && !isScope) {
    throw new AuthzConfigError(`${path} is a function. Make the whole 'where' a function instead.`);
  }
  if (holdsUndefined(value)) throw widening(`${path} has an operator that holds undefined`);
  return isScope ? value : copyOperators(value);
}

function relationFilter(relation: RelationMetadata, value: unknown, outer: Place): unknown {
  const related = relation.inverseEntityMetadata;
  const place = { ...outer, metadata: related, prefix: '' };
  if (value === null || isOperator(value)) {
    // find() takes MoreThan(n) on a list for a count, and refuses other operators by itself.
    if (relation.isWithJoinColumn || (place.isScope && value)) return operand(value, place);
    throw new AuthzConfigError(
      `${place.path} has no column to compare, as the foreign key is on the other side. Give it conditions on the fields of ${related.name}.`,
    );
  }
  const filter = place.isScope ? spelledOut(relation, value) : identityOrSelf(related, value);
  return ofExistingRow(nested(filter, place), related);
}

function identityOrSelf(metadata: EntityMetadata, value: unknown): unknown {
  return isInstance(value) ? metadata.getEntityIdMap(value) : value;
}

/** A query builder takes a key or a record for a relation. This says the same to find(). */
function spelledOut(relation: RelationMetadata, value: unknown): unknown {
  const related = relation.inverseEntityMetadata;
  if (isInstance(value)) {
    const isFlat = Object.values(value).every((each) => each !== undefined && !isNested(each));
    return isFlat ? value : (related.getEntityIdMap(value) ?? value);
  }
  const [key, ...others] = related.primaryColumns;
  const isKey = ['string', 'number', 'bigint'].includes(typeof value);
  // Were the foreign key to another column, the value could be meant for either.
  const isByKey = relation.isWithJoinColumn && relation.joinColumns[0]?.referencedColumn === key;
  return isKey && isByKey && others.length === 0 ? key!.createValueMap(value) : value;
}

/** A relation is a LEFT JOIN, so a row that is absent or soft-deleted has NULL in every column. */
function ofExistingRow(where: object, metadata: EntityMetadata): object {
  if (Array.isArray(where)) return where.map((each: object) => ofExistingRow(each, metadata));
  const [key] = metadata.primaryColumns;
  // A condition on the key itself, as in { id: IsNull() }, asks about absence on purpose.
  const namesKey = metadata.primaryColumns.some(({ propertyPath }) => propertyPath in where);
  if (!key || namesKey || needsRow(where, metadata)) return where;
  // A transformer would be handed the nothing that IsNull() holds.
  const isPresent = key.transformer
    ? typeorm.Raw((column) => `${column} IS NOT NULL`)
    : typeorm.Not(typeorm.IsNull());
  return { ...where, [key.propertyPath]: isPresent };
}

function needsRow(where: unknown, metadata: EntityMetadata, prefix = ''): boolean {
  if (Array.isArray(where)) return where.every((each) => needsRow(each, metadata, prefix));
  return Object.entries(where as Fields).some(([name, value]) => {
    const property = prefix + name;
    const column = metadata.findColumnWithPropertyPathStrict(property);
    if (column || isOperator(value)) return !column?.isVirtualProperty && rejectsNull(value);
    const related = metadata.findRelationWithPropertyPath(property)?.inverseEntityMetadata;
    if (related) return needsRow(value, related);
    return !isMember(metadata, property) || needsRow(value, metadata, `${property}.`);
  });
}

function isMember(metadata: EntityMetadata, property: string): boolean {
  return Boolean(
    metadata.findColumnWithPropertyPathStrict(property) ??
    metadata.findEmbeddedWithPropertyPath(property) ??
    metadata.findRelationWithPropertyPath(property),
  );
}

function isInstance(value: unknown): value is Fields {
  return isObject(value) && !isPlainObject(value) && !Array.isArray(value);
}

function isNested(value: unknown): boolean {
  return typeof value === 'object' && !isOperator(value);
}

/** The names that TypeORM reads: inherited ones too, but no getter of a class. */
function namesIn(where: object): string[] {
  const names: string[] = [];
  for (const name in where) names.push(name);
  return names;
}

function assertNotHollow(value: unknown, path: string): unknown {
  const hollow = findHollowCondition(value, path, ['in', '$in']);
  if (hollow) throw widening(hollow);
  return value;
}

function widening(fault: string): AuthzConfigError {
  return new AuthzConfigError(
    `${fault}, which would widen the query. Give it a value, or for a relation a condition such as { id: 1 }.`,
  );
}
