import type { DataSource, EntityMetadata, QueryRunner } from 'typeorm';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { isModelToken, type Model } from '../../common/model.js';
import { type Dialect, DIALECTS } from '../../data/sql-dialects.js';

// TypeORM does not export these two from its root.
export type ColumnMetadata = EntityMetadata['columns'][number];
export type RelationMetadata = EntityMetadata['relations'][number];

/** A model's table, and the data source that holds it. */
export interface Entity {
  readonly dataSource: DataSource;
  readonly metadata: EntityMetadata;
  /** Set inside a transaction. */
  readonly queryRunner?: QueryRunner;
  /** Where this data source keeps a table that another one describes. */
  readonly tableFor?: (described: string) => string;
}

const DIALECT_NAMES: Record<string, Dialect['name']> = {
  postgres: 'postgres',
  'aurora-postgres': 'postgres',
  mysql: 'mysql',
  mariadb: 'mysql',
  'aurora-mysql': 'mysql',
  sqlite: 'sqlite',
  'better-sqlite3': 'sqlite',
  sqljs: 'sqlite',
};

export function dialectOf({ options }: DataSource): Dialect | undefined {
  const name = DIALECT_NAMES[options.type];
  return name && DIALECTS[name];
}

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
export function fieldsOf(metadata: EntityMetadata): Map<string, ColumnMetadata> {
  const stored = metadata.columns.filter((each) => !each.isVirtual && !each.isVirtualProperty);
  return new Map(stored.map((column) => [column.propertyPath, column]));
}
