import type { DataSource, EntityMetadata } from 'typeorm';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { isModelToken, type Model } from '../../common/model.js';

// TypeORM does not export these two from its root.
export type Column = EntityMetadata['columns'][number];
export type Relation = EntityMetadata['relations'][number];

/** A model's table, and the data source that holds it. */
export interface Entity {
  readonly dataSource: DataSource;
  readonly metadata: EntityMetadata;
}

/** A piece of a WHERE clause. Values are always parameters. */
export interface Condition {
  readonly sql: string;
  readonly parameters: Record<string, unknown>;
}

/** The alias of the bound entity in every query. */
export const RECORD = 'record';

export function entityOf(dataSource: DataSource, model: Model): Entity | undefined {
  // MongoDB has no query builder, so its entities are left to resolvers.
  if (dataSource.options.type === 'mongodb') return undefined;
  // The target of an EntitySchema without a class is its name.
  const target: unknown = isModelToken(model) ? model.name : model;
  const metadata = dataSource.entityMetadatas.find(
    (each) => each.target === target && !each.isJunction,
  );
  if (metadata) return { dataSource, metadata };
  const listed: unknown[] = Object.values(dataSource.options.entities ?? []);
  if (dataSource.isInitialized || !listed.includes(model)) return undefined;
  throw new AuthzConfigError(
    `The data source of ${model.name} is not initialized. Await its initialize() in the provider's factory.`,
  );
}

/** The columns that are both in the table and on the entity. */
export function fieldsOf(metadata: EntityMetadata): Map<string, Column> {
  const stored = metadata.columns.filter((each) => !each.isVirtual && !each.isVirtualProperty);
  return new Map(stored.map((column) => [column.propertyPath, column]));
}

/** The fields that name one row by themselves, other than the primary key and foreign keys. */
export function uniqueFields(metadata: EntityMetadata): string[] {
  // MySQL keeps its unique constraints among the indices, and a child entity's are on its base.
  const unique = [metadata, metadata.parentEntityMetadata ?? metadata]
    .flatMap(({ uniques, indices }) => [...uniques, ...indices.filter((each) => each.isUnique)])
    .flatMap(({ columns }) => (columns.length === 1 ? [columns[0]!.propertyPath] : []));
  return [...fieldsOf(metadata)]
    .filter(([, column]) => !column.referencedColumn)
    .filter(([, column]) => !column.isPrimary || metadata.hasMultiplePrimaryKeys)
    .flatMap(([name]) => (unique.includes(name) ? [name] : []));
}

export function columnSql({ driver }: DataSource, column: Column, alias = RECORD): string {
  return `${driver.escape(alias)}.${driver.escape(column.databaseName)}`;
}
