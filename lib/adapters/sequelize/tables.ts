import type { FindOptions, WhereOptions } from 'sequelize';
import { isPlainObject } from '../../common/objects.js';
import { library, scopeOf, type SequelizeModel } from './library.js';

/** The rows of a model that a subquery reads. */
export interface Rows {
  readonly model: SequelizeModel;
  /** Set for a junction: a link must meet one of these, if any is given, and not be soft-deleted. */
  readonly links?: readonly WhereOptions[];
}

const rowsOfTables = new WeakMap<readonly string[], Rows>();

/** A table's path for `toSql`, which hands it back to `rowsAt`. */
export function tableOf(rows: Rows): readonly string[] {
  const path = [rows.model._schema ?? '', rows.model.tableName].filter(Boolean);
  rowsOfTables.set(path, rows);
  return path;
}

export function rowsAt(path: readonly string[]): Rows {
  return rowsOfTables.get(path)!;
}

/** The parts of the model's scope that decide which rows exist. */
export function rowScope(model: SequelizeModel): FindOptions & { where: object } {
  const { where = {}, include, group, having } = scopeOf(model);
  return {
    // Sequelize drops a scope's `where` of any other form as soon as a query has its own.
    where: isPlainObject(where) ? where : bracketed(where),
    ...(include && { include }),
    ...(having && { group, having }),
  };
}

/** An OR in a literal cannot reach out of this. */
export function bracketed(where: unknown): WhereOptions {
  return { [library.Op.and]: [where].flat() } as WhereOptions;
}

/** The table, or a query in its place, in which a scope finds the aliases and joins that it expects. */
export function tableSql({ model, links }: Rows): string {
  const { queryGenerator: generator, name } = model;
  const { where, ...rest } = rowScope(model);
  const filters = [
    ...(Reflect.ownKeys(where).length > 0 ? [bracketed(where)] : []),
    ...(links && links.length > 1 ? [{ [library.Op.or]: links }] : (links ?? []).map(bracketed)),
  ];
  // The condition leaves out a related record that is soft-deleted, but knows nothing of links.
  const paranoid = links !== undefined && model._timestampAttributes.deletedAt !== undefined;
  if (filters.length === 0 && !paranoid && !rest.include && !rest.having)
    return generator.quoteTable(model.getTableName());

  const options = {
    ...(rest as ReturnType<typeof scopeOf>),
    where: withStoredNames(model, filters),
    attributes: [library.literal(`${generator.quoteIdentifier(name)}.*`)] as never,
    includeIgnoreAttributes: false,
    paranoid,
  };
  model._expandIncludeAll(options);
  if (options.include) model._validateIncludedElements(options);
  model._paranoidClause(model, options);
  return `(${generator.selectQuery(model.getTableName(), options, model).replace(/;$/, '')})`;
}

export function withStoredNames(model: SequelizeModel, where: unknown): WhereOptions {
  return library.Utils.mapWhereFieldNames(bracketed(where), model) as WhereOptions;
}
