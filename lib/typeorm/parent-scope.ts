import type { DataSource, EntityMetadata } from 'typeorm';
import { AuthzConfigError } from '../authz-config.error.js';
import type { LinkSpec } from '../binding/adapter.js';
import { parentKeyText, unknownMember, wrongParent } from '../binding/adapter-checks.js';
import { exactKey } from '../binding/parent-link.js';
import { isPlainObject } from '../objects.js';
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

/** The children of a parent. */
export function parentScope({ dataSource, metadata }: Entity, spec: LinkSpec): Scope {
  const parent = spec.parentModel && entityOf(dataSource, spec.parentModel)?.metadata;
  const links = linksOf(metadata, parent);
  const fields = fieldsOf(metadata);
  const field = fields.get(spec.via);
  // A foreign key stands for its relation, which knows the column that it refers to.
  const isForeignKey = ({ owner, childIsOwner }: RelationLink): boolean =>
    childIsOwner && owner.joinColumns.length === 1 && owner.joinColumns[0] === field;
  const link = links.find(({ name }) => name === spec.via) ?? (parent && links.find(isForeignKey));

  if (link) {
    if (!parent || sharesRows(link.parent, parent)) return relationScope(dataSource, link);
    throw wrongParent(metadata.name, link.parent.name, spec);
  }
  if (!field) {
    const known = [...links.map(({ name }) => name), ...fields.keys()];
    throw unknownMember('belongsTo', metadata.name, 'field or relation', spec.via, known);
  }
  const column = keyColumn(dataSource, field, 'authz_parent');
  return (record) => {
    const key = parentKeyText(spec, record);
    return key === undefined ? undefined : column.match(key);
  };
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
  const referenced = (columns: Column[]): Pair[] =>
    columns.map((column) => [column, column.referencedColumn!]);

  if (owner.junctionEntityMetadata) {
    const [toChild, toParent] = childIsOwner
      ? [owner.joinColumns, owner.inverseJoinColumns]
      : [owner.inverseJoinColumns, owner.joinColumns];
    return through(dataSource, owner.junctionEntityMetadata, toChild, referenced(toParent));
  }
  if (childIsOwner) {
    return equalTo(dataSource, referenced(owner.joinColumns), RECORD, 'authz_parent');
  }
  // The parent holds the foreign key, and need not have a property for it.
  const identity = parent.primaryColumns.map((column): Pair => [column, column]);
  return through(dataSource, parent, owner.joinColumns, identity);
}

/** A subquery, because a join would repeat rows or cut the loaded relations short. */
function through(
  dataSource: DataSource,
  table: EntityMetadata,
  toChild: Column[],
  toParent: Pair[],
): Scope {
  const escape = (name: string): string => name && dataSource.driver.escape(name);
  const from = `${table.tablePath.split('.').map(escape).join('.')} ${escape(LINK)}`;
  const joins = toChild.map(
    (column) =>
      `${columnSql(dataSource, column, LINK)} = ${columnSql(dataSource, column.referencedColumn!)}`,
  );
  const ofParent = equalTo(dataSource, toParent, LINK, 'authz_parent');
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
    const stored: unknown = type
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
