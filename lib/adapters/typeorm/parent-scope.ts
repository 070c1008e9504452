import type { DataSource, EntityMetadata } from 'typeorm';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import type { LinkSpec } from '../../binding/adapter.js';
import {
  modelsNamedByFields,
  parentKeyText,
  unknownMember,
  wrongParent,
} from '../../binding/adapter-errors.js';
import { exactKey } from '../../binding/parent-link.js';
import { isPlainObject } from '../../common/objects.js';
import { storedKeyType } from './dialects.js';
import {
  type Column,
  columnSql,
  type Condition,
  type Entity,
  entityOf,
  fieldsOf,
  RECORD,
} from './entity.js';
import { keyColumn, parameterValues } from './key-column.js';
import { linksOf, type RelationLink, sharesRows } from './relation-links.js';

/** The rows that go with a record. `undefined` if none can. */
export type Scope = (record: unknown) => Condition | undefined;

/** A column to compare, and the column of the record that gives its value. */
type Pair = readonly [compared: Column, source: Column];

const LINK = 'authz_link';
const PARENT = 'authz_owner';

/** The children of a parent. */
export function parentScope({ dataSource, metadata }: Entity, spec: LinkSpec): Scope {
  const parent = spec.parentModel && entityOf(dataSource, spec.parentModel)?.metadata;
  const links = linksOf(metadata, parent);
  const fields = fieldsOf(metadata);
  const field = fields.get(spec.via);
  const link =
    links.find(({ name }) => name === spec.via) ?? (parent && linkOf(field, links, parent));

  if (link) {
    if (!parent || sharesRows(link.parent, parent)) return relationScope(dataSource, link);
    throw wrongParent(metadata.name, link.parent.name, spec);
  }
  if (!field) {
    const known = [...links.map(({ name }) => name), ...fields.keys()];
    throw unknownMember('belongsTo', metadata.name, 'field or relation', spec.via, known);
  }
  const isMeantAsKey =
    parent && (field.referencedColumn ?? modelsNamedByFields([parent.name], [spec.via])[0]);
  if (isMeantAsKey && parent.hasMultiplePrimaryKeys) {
    throw new AuthzConfigError(
      `${parent.name} has a composite key, which the field '${spec.via}' cannot hold. Give belongsTo a relation or a function.`,
    );
  }
  const column = keyColumn(dataSource, field, 'authz_parent');
  return (record) => {
    const key = parentKeyText(spec, record);
    return key === undefined ? undefined : column.match(key);
  };
}

/** A foreign key stands for its relation, which knows the columns that it refers to. */
function linkOf(
  field: Column | undefined,
  links: RelationLink[],
  parent: EntityMetadata,
): RelationLink | undefined {
  const using = links.filter(
    ({ owner, childIsOwner }) => childIsOwner && owner.joinColumns.some((each) => each === field),
  );
  const toParent = using.filter((link) => sharesRows(link.parent, parent));
  const whole = using.find(({ owner }) => owner.joinColumns.length === 1);
  // One column, such as a tenant's id, may be a part of several keys.
  return parent.hasMultiplePrimaryKeys && toParent.length === 1 ? toParent[0] : whole;
}

/** The row of a record. */
export function identityScope({ dataSource, metadata }: Entity): Scope {
  const pairs = metadata.primaryColumns.map((column): Pair => [column, column]);
  if (pairs.length > 0) return equalTo(dataSource, pairs, RECORD, 'authz_key');
  throw new AuthzConfigError(
    `${metadata.name} has no primary key, so a resolver's record cannot be checked against its parent. Return what context.lookup() gives, or give belongsTo a function.`,
  );
}

function relationScope(dataSource: DataSource, link: RelationLink): Scope {
  const { owner, childIsOwner, parent } = link;
  if (owner.junctionEntityMetadata) {
    const [toChild, toParent] = childIsOwner
      ? [owner.joinColumns, owner.inverseJoinColumns]
      : [owner.inverseJoinColumns, owner.joinColumns];
    return through(
      dataSource,
      owner.junctionEntityMetadata,
      toChild,
      refersTo(dataSource, parent, toParent, LINK),
    );
  }
  if (childIsOwner) return refersTo(dataSource, parent, owner.joinColumns, RECORD);
  // The parent holds the foreign key, and need not have a property for it.
  return through(dataSource, parent, owner.joinColumns, parentRow(dataSource, parent, LINK));
}

/** The rows of `alias` whose foreign key refers to the parent. */
function refersTo(
  dataSource: DataSource,
  parent: EntityMetadata,
  foreignKey: Column[],
  alias: string,
): Scope {
  const pairs = foreignKey.map((column): Pair => [column, column.referencedColumn!]);
  const byValue = equalTo(dataSource, pairs, alias, 'authz_parent');
  const hidden = pairs
    .map(([, source]) => source)
    .filter((each) => !each.isSelect || each.isVirtual);
  if (hidden.length === 0) return byValue;
  // The record lacks a column that is not selected, so the database reads it from the parent's row.
  const joins = pairs.map(
    ([column, source]) =>
      `${columnSql(dataSource, column, alias)} = ${columnSql(dataSource, source, PARENT)}`,
  );
  const byRow = exists(dataSource, parent, PARENT, joins, parentRow(dataSource, parent, PARENT));
  return (record) =>
    hidden.some((column) => column.getEntityValue(record as object) === undefined)
      ? byRow(record)
      : byValue(record);
}

function parentRow(dataSource: DataSource, parent: EntityMetadata, alias: string): Scope {
  const identity = parent.primaryColumns.map((column): Pair => [column, column]);
  return equalTo(dataSource, identity, alias, 'authz_parent');
}

/** A subquery, because a join would repeat rows or cut the loaded relations short. */
function through(
  dataSource: DataSource,
  table: EntityMetadata,
  toChild: Column[],
  ofParent: Scope,
): Scope {
  const joins = toChild.map(
    (column) =>
      `${columnSql(dataSource, column, LINK)} = ${columnSql(dataSource, column.referencedColumn!)}`,
  );
  return exists(dataSource, table, LINK, joins, ofParent);
}

function exists(
  dataSource: DataSource,
  table: EntityMetadata,
  alias: string,
  joins: string[],
  ofParent: Scope,
): Scope {
  const escape = (name: string): string => name && dataSource.driver.escape(name);
  const from = `${table.tablePath.split('.').map(escape).join('.')} ${escape(alias)}`;
  return (parent) => {
    const condition = ofParent(parent);
    return (
      condition && {
        sql: `EXISTS (SELECT 1 FROM ${from} WHERE ${[...joins, condition.sql].join(' AND ')})`,
        parameters: condition.parameters,
      }
    );
  };
}

function equalTo(dataSource: DataSource, pairs: Pair[], alias: string, name: string): Scope {
  const sql = pairs
    .map(([column], index) => `${columnSql(dataSource, column, alias)} IN (:...${name}${index})`)
    .join(' AND ');
  const readers = pairs.map(([, source]) => valueReader(dataSource, source));
  return (record) => {
    const lists = readers.map((read) => read(record));
    if (lists.some((values) => values.length === 0)) return undefined;
    return { sql, parameters: Object.fromEntries(lists.map((list, i) => [`${name}${i}`, list])) };
  };
}

function valueReader(dataSource: DataSource, column: Column): (record: unknown) => unknown[] {
  const place = `${column.entityMetadata.name}.${column.propertyPath}`;
  const type = storedKeyType(dataSource, column);
  return (record) => {
    const value = exactKey(column.getEntityValue(record as object), place);
    if (value === null) return [];
    // The driver knows how to write a Date that a record made by hand holds.
    const stored: unknown =
      type && type.kind !== 'date'
        ? column.getEntityValue(record as object, true)
        : dataSource.driver.preparePersistentValue(value, column);
    // MySQL's driver would spread an object into SQL of its own.
    if (isPlainObject(stored) || Array.isArray(stored)) {
      throw new AuthzConfigError(
        `${place} is not a single value, so the parent cannot be checked.`,
      );
    }
    if (!type) return [stored];
    // A record made by hand may hold `1abc`, which MySQL would take for 1.
    const values = parameterValues(stored, type);
    return type.kind === 'text' ? values.slice(0, 1) : values;
  };
}
