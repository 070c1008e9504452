import { type Condition, type RelationTest, testsIn } from '../../data/condition.js';
import type { Column, DataModel } from '../../data/data-model.js';
import { toSql } from '../../data/sql.js';
import { dialectOf, isOwnJunction, type Manager, type Metadata } from './library.js';

/** A model, as the entity manager of one call has it. */
export interface Source {
  readonly em: Manager;
  readonly model: DataModel;
  readonly softDeleteFilter: string | undefined;
}

/** SQL with a `?` for each of its values. */
export interface Statement {
  readonly sql: string;
  readonly bindings: readonly unknown[];
}

/** What is used of the SQL drivers, whose package is no peer of ours. */
export interface SqlDriver {
  getSchemaName(meta: Metadata, options: { schema?: string }): string | undefined;
  createQueryBuilder(entity: string, context: unknown, type: undefined, convert: false): Builder;
  execute(
    sql: string,
    values: unknown[],
    method: 'all',
    context: unknown,
  ): Promise<Record<string, unknown>[]>;
}

interface Builder {
  withSchema(schema: string | undefined): Builder;
  select(fields: string[]): Builder;
  where(filter: object): Builder;
  applyJoinedFilters?(em: Manager, filters: object): Promise<void>;
  getKnexQuery(): { toSQL(): Statement };
}

type Sql = (Statement | string)[];

const ROW = 'authz_row';

/** The query for these columns of the rows that meet the condition, and if asked the entity's filters. */
export async function selection(
  source: Source,
  columns: readonly Column[],
  condition: Condition,
  isFiltered: boolean,
): Promise<Statement> {
  const { em, model } = source;
  const dialect = dialectOf(em)!;
  // Filters may be async, so they are all asked before the SQL is written.
  const visible = new Map<string, Statement | undefined>();
  const wanted = filteredIn(condition);
  if (isFiltered) wanted.push([model.name, false]);
  for (const each of wanted) {
    if (!visible.has(String(each))) visible.set(String(each), await visibleKeys(source, ...each));
  }

  const name = (path: readonly string[]): string =>
    path.map((each) => em.getPlatform().quoteIdentifier(each)).join('.');
  const filterOf = (entity: string, alias: string, withTrashed = false): Sql | undefined => {
    const keys = visible.get(String([entity, withTrashed]));
    const own = metadataOf(em, entity)
      .getPrimaryProps()
      .flatMap(({ fieldNames }) => fieldNames);
    const test = keys && [
      `(${own.map((field) => name([alias, field])).join(', ')}) IN (`,
      keys,
      ')',
    ];
    // Kept from becoming one more join, of which MariaDB tries every order.
    return test && dialect.name === 'mysql' ? ['(', ...test, ') = 1'] : test;
  };
  const table = (entity: string): string => {
    const meta = metadataOf(em, entity);
    const schema = schemaOf(em, meta);
    return name([...(schema ? [schema] : []), meta.root.tableName]);
  };
  const pivots = new Set(pivotsIn(condition));
  const parts = toSql<Statement>(condition, {
    dialect,
    name,
    table([entity]) {
      const own = pivots.has(entity!) && filterOf(entity!, ROW);
      return own
        ? joined([`(SELECT * FROM ${table(entity!)} ${name([ROW])} WHERE `, ...own, ')'])
        : table(entity!);
    },
    column: ({ storedName }) => name([ROW, storedName!]),
    value: (value) => ({ sql: '?', bindings: [value] }),
    filterOf: (target, alias, withTrashed) => filterOf(target.name, alias, withTrashed),
  });
  const own = isFiltered && filterOf(model.name, ROW);
  const selected = columns.map(({ storedName }) => name([ROW, storedName!])).join(', ');
  return joined([
    `SELECT ${selected} FROM ${table(model.name)} ${name([ROW])} WHERE `,
    ...parts,
    ...(own ? [' AND ', ...own] : []),
  ]);
}

/** MikroORM's option `filters`: the default ones, and that for soft deletion on or off. */
export function filterOptions(
  { softDeleteFilter }: Source,
  withTrashed: boolean,
): Record<string, boolean> {
  return softDeleteFilter === undefined ? {} : { [softDeleteFilter]: !withTrashed };
}

export function metadataOf(em: Manager, entity: string): Metadata {
  return em.getMetadata().get(entity);
}

export function driverOf(em: Manager): SqlDriver {
  return em.getDriver() as unknown as SqlDriver;
}

/** The query for the keys that an entity's filters and discriminator let through, if it has any. */
async function visibleKeys(
  source: Source,
  entity: string,
  withTrashed: boolean,
): Promise<Statement | undefined> {
  const { em } = source;
  const meta = metadataOf(em, entity);
  if (isOwnJunction(meta)) return undefined;
  const filters = filterOptions(source, withTrashed);
  const where = (await em.applyFilters(entity, {}, filters, 'read', { schema: em.schema })) ?? {};
  const kind = kindOf(meta, em);
  if (Object.keys(where).length === 0 && kind.length === 0) return undefined;
  // MikroORM writes this one itself, since a filter may hold anything that find() takes.
  const builder = driverOf(em)
    .createQueryBuilder(entity, undefined, undefined, false)
    .withSchema(schemaOf(em, meta))
    .select(meta.primaryKeys)
    .where({ $and: [where, ...kind] });
  await builder.applyJoinedFilters?.(em, filterOptions(source, false));
  return builder.getKnexQuery().toSQL();
}

/** The rows of a subclass and of those below it. MikroORM tests nothing for an abstract one. */
function kindOf(meta: Metadata, em: Manager): object[] {
  // By name, since `root` may be another copy of the same metadata.
  if (meta.root.className === meta.className) return [];
  const { discriminatorColumn, discriminatorMap } = metadataOf(em, meta.root.className);
  const values = Object.values(discriminatorMap!)
    .map((name) => metadataOf(em, name))
    .filter((each) => each === meta || each.class.prototype instanceof meta.class)
    .flatMap(({ discriminatorValue }) => discriminatorValue ?? []);
  return [{ [discriminatorColumn!]: { $in: values } }];
}

function schemaOf(em: Manager, meta: Metadata): string | undefined {
  const schema = driverOf(em).getSchemaName(meta, { schema: em.schema });
  // As MikroORM does, so that both follow the search path.
  return schema === em.getPlatform().getDefaultSchemaName() ? undefined : schema;
}

/** The entities that the condition has a subquery on. */
function filteredIn(condition: Condition): [entity: string, withTrashed: boolean][] {
  return [
    ...relationsIn(condition).map(({ relation, withTrashed = false }): [string, boolean] => [
      relation.target.name,
      withTrashed,
    ]),
    ...pivotsIn(condition).map((pivot): [string, boolean] => [pivot, false]),
  ];
}

function pivotsIn(condition: Condition): string[] {
  return relationsIn(condition).flatMap(({ relation }) => relation.through?.table ?? []);
}

function relationsIn(condition: Condition): RelationTest[] {
  return testsIn(condition).flatMap((test) =>
    test.kind === 'related' ? [test, ...relationsIn(test.condition)] : [],
  );
}

function joined(parts: Sql): Statement {
  return {
    sql: parts.map((part) => (typeof part === 'string' ? part : part.sql)).join(''),
    bindings: parts.flatMap((part) => (typeof part === 'string' ? [] : part.bindings)),
  };
}
