import type { DataSource } from 'typeorm';
import type { Condition, Value } from '../../data/condition.js';
import type { DataModel } from '../../data/data-model.js';
import { toSql } from '../../data/sql.js';
import type { EntityColumn } from './columns.js';
import { dialectOf, type Entity } from './entity.js';

/** SQL with named parameters. */
export interface ConditionSql {
  readonly parameters: Record<string, unknown>;
  /** The SQL for the row that has this quoted alias or table. */
  sqlFor(alias: string): string;
}

// Several filters may meet in one query, whose parameters share their names.
let filterCount = 0;

export function quoted({ driver }: DataSource, ...path: readonly string[]): string {
  return path.map((name) => name && driver.escape(name)).join('.');
}

export function conditionSql({ dataSource, tableFor }: Entity, condition: Condition): ConditionSql {
  const parameters: Record<string, unknown> = {};
  const prefix = `authz_${filterCount++}`;
  let count = 0;
  const parameter = (value: unknown): string => {
    const name = `${prefix}_${count++}`;
    parameters[name] = value;
    return `:${name}`;
  };
  const parts = toSql<{ outer: string }>(condition, {
    dialect: dialectOf(dataSource),
    name: (path) => quoted(dataSource, ...path),
    table: tableFor && ((path) => quoted(dataSource, ...tableFor(path.join('.')).split('.'))),
    column: ({ storedName }) => ({ outer: quoted(dataSource, storedName!) }),
    value: (value, column) => parameter(driverValue(dataSource, value, column as EntityColumn)),
    filterOf(model, alias) {
      const { metadata } = model as DataModel & Entity;
      const { tableType, discriminatorColumn, childEntityMetadatas } = metadata;
      if (tableType !== 'entity-child' || !discriminatorColumn) return undefined;
      const kinds = [metadata, ...childEntityMetadatas];
      const values = kinds.map(({ discriminatorValue }) => parameter(discriminatorValue));
      return [
        `${quoted(dataSource, alias, discriminatorColumn.databaseName)} IN (${values.join(', ')})`,
      ];
    },
  });
  return {
    parameters,
    sqlFor: (alias) =>
      parts.map((part) => (typeof part === 'string' ? part : `${alias}.${part.outer}`)).join(''),
  };
}

function driverValue(dataSource: DataSource, value: Value, { type, bare }: EntityColumn): unknown {
  if (type.kind !== 'boolean' && type.kind !== 'timestamp') return value;
  const prepared: unknown = dataSource.driver.preparePersistentValue(value, bare);
  // SQLite compares times as text, and its own clock writes no fraction.
  return typeof prepared === 'string' ? prepared.replace(/\.000$/, '') : prepared;
}
