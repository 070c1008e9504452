// Models for query builders, which select from one table at a time and know nothing of records.
import { AuthzConfigError } from '../common/authz-config.error.js';
import { isPlainObject } from '../common/objects.js';
import { spellingHint } from '../common/spelling.js';
import { equalTo } from './comparisons.js';
import { allOf, type Condition, not } from './condition.js';
import type { Column, DataModel, Found, Query, Relation } from './data-model.js';
import { findHollowCondition } from './hollow-filter.js';
import { columnTest } from './operands.js';
import { includeRelations, type JoinedRelation } from './related-records.js';
import { type Dialect, isCharacterSetError } from './sql-dialects.js';
import { storedIn } from './values.js';

/** A relation, by names. */
export interface TableLink extends Pick<Relation, 'name' | 'isMany' | 'holdsForeignKey'> {
  readonly target: string;
  readonly own: readonly string[];
  readonly related: readonly string[];
}

/** A query of one table, in the order of its primary key. */
export interface Selection<Filter> extends Pick<Query, 'columns' | 'connection'> {
  readonly where: Filter;
  /** Whether whole records are wanted, or only the columns. */
  readonly isWhole: boolean;
  readonly limit?: number | undefined;
}

/** One table, and how a query builder whose expressions are `Filter` reads it. */
export interface Table<Filter> {
  readonly name: string;
  readonly path: readonly string[];
  readonly columns: readonly Column[];
  readonly primaryKey: readonly string[];
  /** A column that is set on deletion, or a boolean that is then true. */
  readonly softDelete: string | undefined;
  readonly links: readonly TableLink[];
  /** By name: a to-many relation and a to-one relation of its target, as in `postTags.tag`. */
  readonly manyToMany: Readonly<Record<string, string>>;
  /** The condition and the filter as one expression, in brackets. */
  where(condition: Condition, filter: Filter | undefined): Filter;
  select(selection: Selection<Filter>): Promise<Found[]>;
}

/** What the tables of one database share. */
export interface QueryBuilder<Filter> extends Pick<
  DataModel,
  'connection' | 'hidesRows' | 'isNotFound'
> {
  /** The adapter's name, for messages. */
  readonly adapter: string;
  readonly dialect: Dialect;
  isFilter(this: void, value: unknown): boolean;
  /** Readies an expression for a query of the user's own. */
  forList?(where: Filter, condition: Condition, connection: unknown): Filter;
  /** The expression for what `isFilter` took. Throws if it holds a value that makes no sense. */
  expressionOf(filter: unknown, path: string): Filter;
}

/** The models by name. Throws for any name that leads nowhere. */
export function describeTables<Filter extends object>(
  tables: readonly Table<Filter>[],
  builder: QueryBuilder<Filter>,
): ReadonlyMap<string, DataModel> {
  const models = new Map<string, TableModel<Filter>>();
  for (const table of tables) models.set(table.name, new TableModel(table, builder, models));
  for (const model of models.values()) model.addLinks();
  for (const model of models.values()) model.addManyToMany();
  return models;
}

class TableModel<Filter extends object> implements DataModel {
  readonly name: string;
  readonly table: readonly string[];
  readonly columns: ReadonlyMap<string, Column>;
  readonly primaryKey: readonly Column[];
  readonly relations = new Map<string, JoinedRelation>();
  readonly live: Condition | undefined;
  readonly connection: DataModel['connection'];
  readonly isFilter: DataModel['isFilter'];
  readonly hidesRows: DataModel['hidesRows'];
  readonly isNotFound: DataModel['isNotFound'];

  constructor(
    private readonly source: Table<Filter>,
    private readonly builder: QueryBuilder<Filter>,
    private readonly models: ReadonlyMap<string, TableModel<Filter>>,
  ) {
    this.name = source.name;
    this.table = source.path;
    this.columns = new Map(source.columns.map((column) => [column.name, column]));
    this.primaryKey = source.primaryKey.map((name) => this.column(name, 'The primary key'));
    if (source.softDelete !== undefined) {
      const column = this.column(source.softDelete, 'softDelete');
      const isFlag = column.type.kind === 'boolean';
      this.live = isFlag ? not(equalTo(column, [true])) : { kind: 'null', column };
    }
    this.connection = builder.connection;
    this.isFilter = builder.isFilter;
    this.hidesRows = builder.hidesRows?.bind(builder);
    this.isNotFound = builder.isNotFound?.bind(builder);
  }

  addLinks(): void {
    for (const { own, related, ...link } of this.source.links) {
      const place = `The relation '${link.name}'`;
      const target = this.named(this.models, link.target, place, 'table');
      if (own.length === 0 || own.length !== related.length) {
        this.refuse(
          place,
          `pairs ${own.length} columns with ${related.length}. Name as many on each side.`,
        );
      }
      const on = own.map((name, position): [Column, Column] => [
        this.column(name, place),
        this.named(target.columns, related[position]!, place, `column of ${target.name}`),
      ]);
      this.relations.set(link.name, { ...link, target, on });
    }
  }

  addManyToMany(): void {
    for (const [name, path] of Object.entries(this.source.manyToMany)) {
      const place = `The relation '${name}'`;
      if (this.columns.has(name) || this.relations.has(name)) {
        this.refuse(place, 'has the name of a column or of another relation. Rename it.');
      }
      const [first = '', ...rest] = String(path).split('.');
      const near = this.named(this.relations, first, place, 'relation');
      const junction = near.target;
      const far = this.named(
        junction.relations,
        rest.join('.'),
        place,
        `relation of ${junction.name}`,
      );
      if (!near.isMany || near.through || far.isMany || junction.live) {
        this.refuse(
          place,
          `cannot go through '${path}'. Name a to-many relation to a table without soft deletion, and a to-one relation of that.`,
        );
      }
      const stored = (column: Column): string => column.storedName ?? column.name;
      this.relations.set(name, {
        name,
        target: far.target,
        isMany: true,
        on: [],
        holdsForeignKey: false,
        steps: [near, far],
        through: {
          table: junction.table!,
          own: near.on.map(([own, link]) => [own, stored(link)]),
          related: far.on.map(([link, related]) => [related, stored(link)]),
        },
      });
    }
  }

  neighbours(): Iterable<DataModel> {
    return this.models.values();
  }

  compile(condition: Condition, filter: unknown, connection: unknown): Filter {
    const where = this.where(condition, filter, 'The filter of gate.where()');
    return this.builder.forList?.(where, condition, connection) ?? where;
  }

  async find(query: Parameters<DataModel['find']>[0]): Promise<Found[]> {
    const where = this.where(query.condition, query.filter, 'where');
    const found = await this.source.select({ ...query, where, isWhole: true });
    const records = found.map(({ record }) => record);
    await includeRelations(this, records, query.include, query.connection);
    return found;
  }

  async pluck({ condition, columns, connection }: Query): Promise<Record<string, unknown>[]> {
    const where = this.source.where(condition, undefined);
    const found = await this.source.select({ columns, connection, where, isWhole: false });
    return found.map(
      ({ record, row }) =>
        row ?? Object.fromEntries(columns.map((column) => [column.name, storedIn(record, column)])),
    );
  }

  strictFilter(filter: object, path: string): object {
    const isEveryRow = isPlainObject(filter) && Reflect.ownKeys(filter).length === 0;
    if (
      path === 'where' ||
      isEveryRow ||
      (typeof filter === 'object' && this.builder.isFilter(filter))
    ) {
      return this.where(true, filter, path);
    }
    // Any other scope is for code of the user's own to apply.
    const hollow = findHollowCondition(filter, path);
    if (hollow) throw new AuthzConfigError(`${hollow}. Give it a value.`);
    return filter;
  }

  isMalformedKey(error: unknown, keys: readonly string[]): boolean {
    return isCharacterSetError(error, keys, this.builder.dialect);
  }

  /** A filter is an expression, or an object of the values that columns must have. */
  private where(condition: Condition, filter: unknown, path: string): Filter {
    const { source, builder } = this;
    if (filter === undefined) return source.where(condition, undefined);
    if (builder.isFilter(filter))
      return source.where(condition, builder.expressionOf(filter, path));
    if (!isPlainObject(filter)) {
      throw new AuthzConfigError(
        `${path} is no filter. Give it an SQL expression, or columns and their values.`,
      );
    }
    const tests = Object.entries(filter).map(([name, value]): Condition => {
      const fail = (fault: string): never => {
        throw new AuthzConfigError(`${path}: '${name}' ${fault}`);
      };
      const column =
        this.columns.get(name) ??
        fail(`is no column of ${this.name}.${spellingHint(name, this.columns.keys())}`);
      return value === null ? { kind: 'null', column } : columnTest(column, value, fail);
    });
    return source.where(allOf([condition, ...tests]), undefined);
  }

  private column(name: string, place: string): Column {
    return this.named(this.columns, name, place, 'column');
  }

  private named<T>(known: ReadonlyMap<string, T>, name: string, place: string, kind: string): T {
    const hint = (): string => spellingHint(String(name), known.keys());
    return known.get(name) ?? this.refuse(place, `names '${name}', which is no ${kind}.${hint()}`);
  }

  private refuse(place: string, fault: string): never {
    throw new AuthzConfigError(`${this.builder.adapter}(): ${place} of ${this.name} ${fault}`);
  }
}
