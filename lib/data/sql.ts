import type { ColumnTest, Condition, RelationTest, Value } from './condition.js';
import type { Column, DataModel } from './data-model.js';
import type { Dialect } from './sql-dialects.js';

/** How one data layer writes the parts of SQL that are not keywords. A string is raw SQL. */
export interface SqlWriter<Part = never> {
  /** `undefined` for an engine whose text cannot be compared exactly. */
  readonly dialect: Dialect | undefined;
  /** A quoted table, alias or column. */
  name(path: readonly string[]): Part | string;
  /** A quoted table, where the connection may keep it elsewhere than described. Default: `name`. */
  table?(path: readonly string[]): Part | string;
  /** A column of the outer query's row. */
  column(column: Column): Part | string;
  /** A bound parameter. A big integer or a member of an enum comes as text. */
  value(value: Value, column: Column): Part | string;
  /** What else the data layer asks of a related row, such as its default scope. */
  filterOf?(model: DataModel, alias: string, withTrashed: boolean): (Part | string)[] | undefined;
}

const COMPARISONS = { lt: '<', lte: '<=', gt: '>', gte: '>=' };
/** SQLite refuses a chain of 1,000 ORs, but takes them in groups. */
const LONGEST_CHAIN = 30;
/** MariaDB turns subqueries into joins and tries every order of them: for a dozen, it never ends. */
const MOST_JOINED_SUBQUERIES = 6;

/** The condition as SQL that is true or false for every row, never NULL. */
export function toSql<Part = never>(
  condition: Condition,
  writer: SqlWriter<Part>,
): (Part | string)[] {
  return new SqlCompiler(writer).compile(condition, {
    alias: undefined,
    depth: 0,
    mayBeNegated: true,
  });
}

type Sql<Part> = (Part | string)[];

function separated<Part>(items: Sql<Part>[], separator: string): Sql<Part> {
  return items.flatMap((item, position) => (position > 0 ? [separator, ...item] : item));
}

function chain<Part>(items: Sql<Part>[], operator: string): Sql<Part> {
  if (items.length <= LONGEST_CHAIN) return ['(', ...separated(items, operator), ')'];
  const groups = Array.from({ length: Math.ceil(items.length / LONGEST_CHAIN) }, (_, index) =>
    chain(items.slice(index * LONGEST_CHAIN, (index + 1) * LONGEST_CHAIN), operator),
  );
  return chain(groups, operator);
}

/** A comparison with NULL is NULL, and so is its NOT. This makes it false. */
function guarded<Part>(
  target: Sql<Part>,
  isNeeded: boolean,
  comparisons: readonly Sql<Part>[],
): Sql<Part> {
  const parts = isNeeded ? [[...target, ' IS NOT NULL'], ...comparisons] : [...comparisons];
  // SQLite's parser has little room for brackets.
  return parts.length > 1 ? chain(parts, ' AND ') : parts[0]!;
}

/** A column of a subquery, and the one outside it that it must equal. */
interface Link<Part> {
  readonly outer: Sql<Part>;
  readonly inner: Sql<Part>;
  readonly column: Column;
  /** Whether the subquery's filters already leave out the rows in which `inner` is NULL. */
  readonly isNeverNull?: boolean;
}

/** Whether the condition follows a relation from this column, which no row with NULL in it can. */
function followsFrom(column: Column, condition: Condition): boolean {
  if (typeof condition === 'boolean') return false;
  if (condition.kind === 'allOf')
    return condition.conditions.some((each) => followsFrom(column, each));
  return condition.kind === 'related' && condition.relation.on.some(([own]) => own === column);
}

/** The query that a part of the condition stands in. */
interface Level {
  /** `undefined` for the outer query. */
  readonly alias: string | undefined;
  readonly depth: number;
  /** Whether a NOT may stand above it. Elsewhere a WHERE takes NULL for false by itself. */
  readonly mayBeNegated: boolean;
}

/** The rows of a table that go with the outer row, and meet the filters. */
interface Subquery<Part> {
  readonly table: readonly string[];
  readonly alias: string;
  readonly links: readonly Link<Part>[];
  readonly filters: readonly Sql<Part>[];
}

class SqlCompiler<Part> {
  private subqueries = 0;

  constructor(private readonly writer: SqlWriter<Part>) {}

  compile(condition: Condition, level: Level): Sql<Part> {
    if (typeof condition === 'boolean') return [condition ? '1 = 1' : '1 = 0'];
    if (condition.kind === 'related') return this.related(condition, level);
    if (condition.kind === 'not') {
      return ['NOT (', ...this.compile(condition.condition, { ...level, mayBeNegated: true }), ')'];
    }
    if (!('conditions' in condition)) return this.test(condition, level);
    const parts = condition.conditions.map((each) => this.compile(each, level));
    return chain(parts, condition.kind === 'allOf' ? ' AND ' : ' OR ');
  }

  private test(test: ColumnTest, { alias, mayBeNegated }: Level): Sql<Part> {
    const { column } = test;
    const target = this.column(column, alias);
    if (test.kind === 'null') return [...target, ' IS NULL'];
    if (test.kind !== 'oneOf') {
      const bound = this.value(test.value, column);
      return guarded(target, mayBeNegated, [[...target, ` ${COMPARISONS[test.kind]} `, ...bound]]);
    }
    // The plain comparison can use an index. The exact one only sifts what that finds.
    const comparisons = this.forms(column).map((form) => {
      const values = test.values.map((value) => form(this.value(value, column)));
      return [...form(target), ' IN (', ...separated(values, ', '), ')'];
    });
    return guarded(target, mayBeNegated, comparisons);
  }

  /** Subqueries, because a join would repeat rows, and cut loaded relations short. */
  private related(
    { relation, condition, withTrashed = false }: RelationTest,
    outer: Level,
  ): Sql<Part> {
    const { target, on, through } = relation;
    const { writer } = this;
    const depth = outer.depth + 1;
    const [alias, junction] = [`authz_${depth}`, `authz_link_${depth}`];
    const filters = [this.compile(condition, { alias, depth, mayBeNegated: false })];
    const own = writer.filterOf?.(target, alias, withTrashed);
    if (own) filters.push(['(', ...own, ')']);

    if (!through) {
      const links = on.map(([column, related]) => ({
        column,
        outer: this.column(column, outer.alias),
        inner: this.column(related, alias),
        isNeverNull: followsFrom(related, condition),
      }));
      return this.subquery({ table: target.table!, alias, links, filters }, outer.mayBeNegated);
    }
    const toJunction = through.own.map(([column, name]) => ({
      column,
      outer: this.column(column, outer.alias),
      inner: [writer.name([junction, name])],
    }));
    const toTarget = through.related.map(([column, name]) => ({
      column,
      outer: [writer.name([junction, name])],
      inner: this.column(column, alias),
    }));
    const linked = this.subquery({ table: target.table!, alias, links: toTarget, filters }, false);
    return this.subquery(
      { table: through.table, alias: junction, links: toJunction, filters: [linked] },
      outer.mayBeNegated,
    );
  }

  private subquery(subquery: Subquery<Part>, mayBeNegated: boolean): Sql<Part> {
    const sql = this.membership(subquery, mayBeNegated);
    const isJoined = ++this.subqueries <= MOST_JOINED_SUBQUERIES;
    return isJoined || this.writer.dialect?.name !== 'mysql' ? sql : ['(', ...sql, ') = 1'];
  }

  private membership(
    { table, alias, links, filters }: Subquery<Part>,
    mayBeNegated: boolean,
  ): Sql<Part> {
    const { writer } = this;
    const source = [writer.table?.(table) ?? writer.name(table), ' ', writer.name([alias])];
    const from = [' FROM ', ...source, ' WHERE '];
    const equalities = links.flatMap(({ column, outer, inner }) =>
      this.forms(column).map((form) => [...form(inner), ' = ', ...form(outer)]),
    );
    if (equalities.length > 1) {
      return ['EXISTS (SELECT 1', ...from, ...separated([...equalities, ...filters], ' AND '), ')'];
    }
    // Planners run this form once, and not for each row, also beside an OR.
    const { outer, inner, isNeverNull } = links[0]!;
    const where = guarded(inner, mayBeNegated && !isNeverNull, filters);
    return guarded(outer, mayBeNegated, [
      [...outer, ' IN (SELECT ', ...inner, ...from, ...where, ')'],
    ]);
  }

  /** The forms in which a column is compared: as it is and, for text, byte for byte. */
  private forms(column: Column): ((sql: Sql<Part>) => Sql<Part>)[] {
    const isText = column.type.kind === 'text' || column.isCollated;
    const exact = isText ? this.writer.dialect?.exact : undefined;
    return exact ? [(sql) => sql, (sql) => [exact[0], ...sql, exact[1]]] : [(sql) => sql];
  }

  private column(column: Column, alias: string | undefined): Sql<Part> {
    const { writer } = this;
    return [alias ? writer.name([alias, column.storedName ?? column.name]) : writer.column(column)];
  }

  private value(value: Value, column: Column): Sql<Part> {
    const { writer } = this;
    // Not every driver takes a bigint, and MySQL would read a number as a position in the enum.
    if (typeof value !== 'bigint' && column.type.kind !== 'enum')
      return [writer.value(value, column)];
    const text = writer.value(`${value as bigint}`, column);
    const type = typeof value === 'bigint' ? writer.dialect?.bigint : undefined;
    return type ? ['CAST(', text, ` AS ${type})`] : [text];
  }
}
