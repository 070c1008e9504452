import type { MaybePromise } from '../common/maybe-promise.js';
import type { ModelClass } from '../common/model.js';
import type { AuthzUser } from '../common/register.js';
import type { RequestScope } from '../common/request-scopes.js';
import type { KeyType } from './key-type.js';

/** What a column stores. Conditions refuse `other`: decimals, JSON, lists and the like. */
export type ColumnType = KeyType | { readonly kind: 'boolean' | 'number' | 'timestamp' | 'other' };

/** A stored field of a model. */
export interface Column {
  /** The field's name in a record. That of an embedded object is a dotted path. */
  readonly name: string;
  readonly type: ColumnType;
  /** The type as the data layer spells it, for messages. */
  readonly typeName: string;
  /** Its name in the database. Default: `name`. */
  readonly storedName?: string;
  readonly isUnique?: boolean;
  /** Records may hold this integer as text, so an operand may be text too. */
  readonly isBigint?: boolean;
  /** Set if an enum may be stored as text, whose collation would take other text for a member. */
  readonly isCollated?: boolean;
  /** The length to which the database fills this text with spaces, which do not count. */
  readonly paddedTo?: number;
  /**
   * Set if the database may find more than the exact value: the fault and its fix. Conditions on
   * the column are then refused. Keys still work, since the rows that come back are checked.
   */
  readonly inexact?: string;
  /** The kind of key that API documentation shows, if that is not `type`. */
  readonly keyType?: KeyType;
  /** The record's stored value, or `undefined` if it is not loaded. Default: the field, through `toStored`. */
  read?(record: object): unknown;
  /** Turns a value as a record shows it into the stored one, if the data layer converts it. */
  toStored?(value: unknown): unknown;
  /** The stored values that a key may stand for, best first, if parsing it by `type` will not do. */
  storedKeys?(key: string): unknown[];
}

/** How the records of one model lead to those of another. */
export interface Relation {
  readonly name: string;
  readonly target: DataModel;
  readonly isMany: boolean;
  /** The columns that are equal on both sides. Empty if a junction table links them. */
  readonly on: readonly (readonly [own: Column, related: Column])[];
  /** Whether the own columns are a foreign key to the related ones. */
  readonly holdsForeignKey: boolean;
  /** Set if it has a filter of its own, which a subquery would miss: the fault and its fix. */
  readonly inexact?: string;
  /** What the record on each side must meet besides, such as the type of a polymorphic key. */
  readonly scopes?: readonly [own: Condition, related: Condition];
  /** Set if the related records are a part of this one, and so have no policy of their own. */
  readonly isEmbedded?: boolean;
  /** The junction table, and each side's columns with their names there. */
  readonly through?: {
    readonly table: readonly string[];
    readonly own: readonly (readonly [Column, string])[];
    readonly related: readonly (readonly [Column, string])[];
  };
}

/**
 * A stored value in its one form. An integer is a `number` where that is exact and a `bigint`
 * otherwise, a day is `YYYY-MM-DD`, a timestamp is a `Date`, and a UUID or an `ObjectId` is
 * text in lower case.
 */
export type Value = string | number | bigint | boolean | object;

/** How a value is compared with its bound. */
export type Order = 'lt' | 'lte' | 'gt' | 'gte';

/** A test of one column. Where the column is NULL, only `null` holds. */
export type ColumnTest =
  | { readonly kind: 'oneOf'; readonly column: Column; readonly values: readonly Value[] }
  | { readonly kind: Order; readonly column: Column; readonly value: Value }
  | { readonly kind: 'null'; readonly column: Column };

/** Holds if some related record meets the condition, which already leaves out soft-deleted ones. */
export interface RelationTest {
  readonly kind: 'related';
  readonly relation: Relation;
  readonly condition: Condition;
  /** Set if soft-deleted records count after all. */
  readonly withTrashed?: boolean;
}

export type Test = ColumnTest | RelationTest;

/**
 * A condition that has been checked against its model and simplified: no list in it is empty, and a
 * boolean stands only at the top, or as the `true` of a relation that merely has to exist.
 */
export type Condition =
  | boolean
  | Test
  | { readonly kind: 'not'; readonly condition: Condition }
  | { readonly kind: 'allOf' | 'anyOf'; readonly conditions: readonly Condition[] };

/** Stored values by column name. Integers may be text, and booleans 0 and 1. */
export type Row = Readonly<Record<string, unknown>>;

/** A relation to load, whole but for its soft-deleted records, and what to load with it. */
export interface Inclusion {
  readonly relation: Relation;
  readonly include: readonly Inclusion[];
}

/** A query that decides access: it must reach the database, never a cache. */
export interface Query {
  /** Never `false`. It covers soft deletion, so the data layer's own test for that must be off. */
  readonly condition: Condition;
  /** The columns whose stored values are wanted, also those that records leave out. */
  readonly columns: readonly Column[];
  /** What the `connection` option gave, or `undefined` for the default one. */
  readonly connection: unknown;
}

/** A query for records, in the order of their primary key. */
export interface FindQuery extends Query {
  /** The binding's `where`, in the data layer's own terms. It picks rows, and trims no relation. */
  readonly filter: object | undefined;
  readonly include: readonly Inclusion[];
  readonly withTrashed: boolean;
  /** Set if the first records are enough. */
  readonly limit: number | undefined;
}

/** A query for values alone. */
export interface PluckQuery extends Query {
  /** Set if it asks about records in hand, which the data layer's default filters must not hide. */
  readonly isUnfiltered: boolean;
}

/** A record that a query found. `row` is needed unless the record shows the query's columns as stored. */
export interface Found {
  readonly record: object;
  readonly row?: Row;
}

/** For whom a connection is wanted. */
export interface ConnectionContext {
  /** `null` for a guest; `undefined` outside any request or `runAs`. */
  readonly user: AuthzUser | null | undefined;
  /** The HTTP request, the socket, or the message. */
  readonly request: unknown;
}

/** What an adapter knows about one model, and can do with it. Give each model one such object. */
export interface DataModel {
  readonly name: string;
  /** The class of its records, if they have one. */
  readonly type?: ModelClass;
  /** Its table, after any schema, for `toSql`. */
  readonly table?: readonly string[];
  /** The model that it shares its table with and inherits from. */
  readonly base?: DataModel;
  /** The columns that users can name. */
  readonly columns: ReadonlyMap<string, Column>;
  readonly primaryKey: readonly Column[];
  /** What the data layer calls a primary key, for messages. */
  readonly primaryKeyTerm?: string;
  /** Make this a getter, since models refer to each other. */
  readonly relations: ReadonlyMap<string, Relation>;
  /** What a record meets unless it is soft-deleted. Absent if none can be. */
  readonly live?: Condition;
  /** Set if `compile` must run a query for each relation. */
  readonly lacksSubqueries?: boolean;
  /** The most values that a query may carry, if that is below what most drivers take. */
  readonly maxValues?: number;
  /**
   * Set if `find` and `pluck` make sure by themselves that each row meets the condition exactly.
   * A `limit` then counts only such rows, and a row may lack a column.
   */
  readonly checksRows?: boolean;
  /** Set if one record serves many queries and may change between them, so that no row is kept beside it. */
  readonly hasIdentityMap?: boolean;
  /** Set if it is not known which database holds its rows: the fault and its fix. */
  readonly doubt?: string;
  /** The adapter's `connection` option. */
  readonly connection?: (context: ConnectionContext) => unknown;

  /** The connection of a call without that option, where the data layer has one for each request. */
  defaultConnection?(scope: RequestScope | undefined): unknown;
  /**
   * A record's field without the data layer's wrappers, for redaction: a relation as its record,
   * its key or an array of them, and `undefined` if it is not loaded. Default: the property.
   */
  plainField?(record: object, name: string): unknown;
  /** The model, among those that share its table, that a record says it is of. For records without a class. */
  modelOf?(record: object): DataModel | undefined;
  /** All models of the same database. */
  neighbours(): Iterable<DataModel>;
  /** Whether hooks on this connection may hide a row from a query, yet not from a subquery. */
  hidesRows?(connection: unknown): boolean;
  /** The data layer's own filter for the rows that meet both the condition and the caller's filter. */
  compile(condition: Condition, filter: unknown, connection: unknown): MaybePromise<unknown>;
  /** The records that meet a condition. */
  find(query: FindQuery): Promise<Found[]>;
  /** The same without making records; repeated rows may be left out. Default: `find`. */
  pluck?(query: PluckQuery): Promise<Row[]>;
  /**
   * A filter that a user wrote, in a form of which the data layer drops no part. Throws an
   * `AuthzConfigError` that starts with `path` if there is none.
   */
  strictFilter?(filter: object, path: string): object;
  /** Whether this is a filter of the data layer's own, though it is no plain object. */
  isFilter?(value: unknown): boolean;
  /** Whether the database's error only says that no row can hold one of these keys. */
  isMalformedKey?(error: unknown, keys: readonly string[], filter?: object): boolean;
  /** Whether a custom resolver's error is this data layer's way to say "no such row". */
  isNotFound?(error: unknown): boolean;
}
