import type { Column, Relation, TableRelationalConfig } from 'drizzle-orm';
import type { TableLink } from '../../data/tables.js';
import type { Database } from './database.js';
import { drizzle, kindOf } from './library.js';

/** An index or a constraint, before it is built. */
interface Constraint {
  readonly columns?: readonly Column[];
  readonly config?: { readonly unique?: boolean; readonly columns: readonly Column[] };
}

/** A table that the schema has under several keys is one model, which goes by the first. */
export function tablesByKey({ _ }: Database): Map<string, TableRelationalConfig> {
  const byColumns = new Map<object, TableRelationalConfig>();
  for (const config of Object.values(_.schema)) {
    const first = byColumns.get(config.columns) ?? config;
    const relations = { ...first.relations, ...config.relations };
    byColumns.set(config.columns, { ...first, relations });
  }
  return new Map(
    Object.entries(_.schema).map(([key, { columns }]) => [key, byColumns.get(columns)!]),
  );
}

/** By name, since a constraint holds copies of its columns. */
function fieldsFor({ columns }: TableRelationalConfig, wanted: readonly Column[]): string[] {
  return wanted.flatMap(
    ({ name }) => Object.keys(columns).find((field) => columns[field]!.name === name) ?? [],
  );
}

function constraintsOf({ columns }: TableRelationalConfig): Constraint[] {
  const { table } = Object.values(columns)[0]!;
  const hidden = (name: string): unknown => Reflect.get(table, Symbol.for(`drizzle:${name}`));
  const declare = hidden('ExtraConfigBuilder') as ((columns: unknown) => Constraint[]) | undefined;
  return Object.values(declare?.(hidden('ExtraConfigColumns')) ?? []).flat();
}

/** The relational config knows a composite key only on PostgreSQL. */
export function primaryKeyOf(config: TableRelationalConfig): string[] {
  const composite = constraintsOf(config).find((each) => kindOf(each).includes('PrimaryKey'));
  return fieldsFor(config, composite?.columns ?? config.primaryKey);
}

/** The fields that are unique by themselves. */
export function uniqueFields(config: TableRelationalConfig): string[] {
  const constrained = constraintsOf(config).flatMap((each) => {
    const covered = kindOf(each).includes('UniqueConstraint')
      ? each.columns
      : each.config?.unique && each.config.columns;
    return covered && covered.length === 1 ? covered : [];
  });
  const declared = Object.values(config.columns).filter(({ isUnique }) => isUnique);
  return fieldsFor(config, [...declared, ...constrained]);
}

export function linksOf(database: Database, config: TableRelationalConfig): TableLink[] {
  return Object.entries(config.relations).flatMap(([name, relation]) => {
    const target = Object.values(database._.schema).find(
      ({ columns }) => Object.values(columns)[0]?.table === relation.referencedTable,
    );
    const pairs = columnsOf(database, relation);
    if (!target || !pairs) return [];
    const [own, related] = [fieldsFor(config, pairs.fields), fieldsFor(target, pairs.references)];
    const isMany = !drizzle.is(relation, drizzle.One);
    // `fields` may be given on either side of a one-to-one, so the primary keys tell first.
    const [isOwnKey, isRelatedKey] = [isKey(config, own), isKey(target, related)];
    const pointsAway =
      isOwnKey === isRelatedKey ? Boolean(Reflect.get(relation, 'config')) : isRelatedKey;
    return {
      name,
      target: target.tsName,
      own,
      related,
      isMany,
      holdsForeignKey: !isMany && pointsAway,
    };
  });
}

function columnsOf(
  { _ }: Database,
  relation: Relation,
): Record<'fields' | 'references', Column[]> | undefined {
  try {
    return drizzle.normalizeRelation(_.schema, _.tableNamesMap, relation);
  } catch {
    // Drizzle too minds an ambiguous relation only where it is used.
    return undefined;
  }
}

function isKey(config: TableRelationalConfig, fields: readonly string[]): boolean {
  return primaryKeyOf(config).sort().join() === [...fields].sort().join();
}
