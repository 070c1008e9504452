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
  filterOf?(model: DataModel, alias: string): (Part | string)[] | undefined;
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
  return new SqlCompiler(writer).compile(condition, undefined, 0);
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

/** A column of a subquery, and the one outside it that it must equal. */
interface Link<Part> {
  readonly outer: Sql<Part>;
  readonly inner: Sql<Part>;
  readonly column: Column;
}

class SqlCompiler<Part> {
  private subqueries = 0;

  constructor(private readonly writer: SqlWriter<Part>) {}

  /** `alias` is `undefined` for the outer query's row. `depth` numbers the aliases. */
  compile(condition: Condition, alias: string | undefined, depth: number): Sql<Part> {
    if (typeof condition === 'boolean') return [condition ? '1 = 1' : '1 = 0'];
    if (condition.kind === 'related') return this.related(condition, alias, depth + 1);
    if (condition.kind === 'not')
      return ['NOT (', ...this.compile(condition.condition, alias, depth), ')'];
    if (!('conditions' in condition)) return this.test(condition, alias);
    const parts = condition.conditions.map((each) => this.compile(each, alias, depth));
    return chain(parts, condition.kind === 'allOf' ? ' AND ' : ' OR ');
  }

  private test(test: ColumnTest, alias: string | undefined): Sql<Part> {
    const { column } = test;
    const target = this.column(column, alias);
    if (test.kind === 'null') return [...target, ' IS NULL'];
    if (test.kind !== 'oneOf') {
      const comparison = [
        ...target,
        ` ${COMPARISONS[test.kind]} `,
        ...this.value(test.value, column),
      ];
      return this.guarded(target, [comparison]);
    }
    // The plain comparison can use an index. The exact one only sifts what that finds.
    const comparisons = this.forms(column).map((form) => {
      const values = test.values.map((value) => form(this.value(value, column)));
      return [...form(target), ' IN (', ...separated(values, ', '), ')'];
    });
    return this.guarded(target, comparisons);
  }

  /** A comparison with NULL is NULL, and so is its NOT. This makes it false. */
  private guarded(target: Sql<Part>, comparisons: Sql<Part>[]): Sql<Part> {
    return chain([[...target, ' IS NOT NULL'], ...comparisons], ' AND ');
  }

  /** Subqueries, because a join would repeat rows, and cut loaded relations short. */
  private related(
    { relation, condition }: RelationTest,
    outer: string | undefined,
    depth: number,
  ): Sql<Part> {
    const { target, on, through } = relation;
    const [alias, junction] = [`authz_${depth}`, `authz_link_${depth}`];
    const { writer } = this;
    const filters = [this.compile(condition, alias, depth)];
    const own = writer.filterOf?.(target, alias);
    if (own) filters.push(['(', ...own, ')']);

    if (!through) {
      const links = on.map(([column, related]) => ({
        column,
        outer: this.column(column, outer),
        inner: this.column(related, alias),
      }));
      return this.subquery(target.table!, alias, links, filters);
    }
    const toJunction = through.own.map(([column, name]) => ({
      column,
      outer: this.column(column, outer),
      inner: [writer.name([junction, name])],
    }));
    const toTarget = through.related.map(([column, name]) => ({
      column,
      outer: [writer.name([junction, name])],
      inner: this.column(column, alias),
    }));
    const linked = this.subquery(target.table!, alias, toTarget, filters);
    return this.subquery(through.table, junction, toJunction, [linked]);
  }

  private subquery(
    table: readonly string[],
    alias: string,
    links: Link<Part>[],
    filters: Sql<Part>[],
  ): Sql<Part> {
    const sql = this.membership(table, alias, links, filters);
    const isJoined = ++this.subqueries <= MOST_JOINED_SUBQUERIES;
    return isJoined || this.writer.dialect?.name !== 'mysql' ? sql : ['(', ...sql, ') = 1'];
  }

  private membership(
    table: readonly string[],
    alias: string,
    links: Link<Part>[],
    filters: Sql<Part>[],
  ): Sql<Part> {
    const { writer } = this;
    const from = [
      ' FROM ',
      writer.table?.(table) ?? writer.name(table),
      ' ',
      writer.name([alias]),
      ' WHERE ',
    ];
    const equalities = links.flatMap(({ column, outer, inner }) =>
      this.forms(column).map((form) => [...form(inner), ' = ', ...form(outer)]),
    );
    if (equalities.length > 1) {
      return ['EXISTS (SELECT 1', ...from, ...separated([...equalities, ...filters], ' AND '), ')'];
    }
    // Planners run this form once, and not for each row, also beside an OR.
    const [{ outer, inner }] = links as [Link<Part>];
    const where = separated([[...inner, ' IS NOT NULL'], ...filters], ' AND ');
    return this.guarded(outer, [[...outer, ' IN (SELECT ', ...inner, ...from, ...where, ')']]);
  }

  /** The forms in which a column is compared: as it is and, for text, byte for byte. */
  private forms(column: Column): ((sql: Sql<Part>) => Sql<Part>)[] {
    const exact = column.type.kind === 'text' ? this.writer.dialect?.exact : undefined;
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
