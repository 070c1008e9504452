import type { TimeFormat } from '../../data/stored-times.js';

type Integer = 'tinyint' | 'smallint' | 'mediumint' | 'integer' | 'bigint';

/** What a column stores. A list holds the members of an enum. Conditions cannot compare `other`. */
export type KyselyColumnType =
  | Integer
  | `${Integer} unsigned`
  | 'text'
  | `char(${number})`
  | 'uuid'
  | 'boolean'
  | 'double'
  | 'date'
  | 'timestamp'
  | `timestamp as ${TimeFormat}`
  | 'other'
  | readonly string[];

type TableIn<DB> = keyof DB & string;
type ColumnIn<Row> = keyof Row & string;
type Key<Row> = ColumnIn<Row> | readonly ColumnIn<Row>[];

/**
 * A relation of the table with rows `Row`. `by` is the foreign key, and `references` what it refers
 * to, if that is not the primary key. `through` is two relations, as in `postTags.tag`.
 */
export type KyselyRelation<DB, Row> =
  | {
      [Name in TableIn<DB>]:
        | { belongsTo: Name; by: Key<Row>; references?: Key<DB[Name]> }
        | { hasOne: Name; by: Key<DB[Name]>; references?: Key<Row> }
        | { hasMany: Name; by: Key<DB[Name]>; references?: Key<Row> };
    }[TableIn<DB>]
  | { through: `${string}.${string}` };

/** What the adapter needs to know about one table. */
export interface KyselyModel<DB, Row> {
  /** Those that keys, relations and conditions use. A record has all of the table's. */
  columns: { readonly [Name in ColumnIn<Row>]?: KyselyColumnType };
  /** Default: `id`. */
  primaryKey?: Key<Row>;
  /** The columns that are unique by themselves. */
  unique?: readonly ColumnIn<Row>[];
  /** The column that is set on deletion, or a boolean that is then true. */
  softDelete?: ColumnIn<Row>;
  relations?: Readonly<Record<string, KyselyRelation<DB, Row>>>;
}

/** The tables of the database interface `DB` that have a model, under their names in it. */
export type KyselyModels<DB = Record<string, Record<string, unknown>>> = {
  readonly [Name in TableIn<DB>]?: KyselyModel<DB, DB[Name]>;
};
