import type { WhereOptions } from 'sequelize';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { isObject, isPlainObject } from '../../common/objects.js';
import type { Condition, Value } from '../../data/condition.js';
import type { Column } from '../../data/data-model.js';
import { toSql } from '../../data/sql.js';
import { columnsOf } from './columns.js';
import type { Session } from './connection.js';
import { dialectOf, library, type SequelizeModel } from './library.js';
import { bracketed, rowsAt, tableSql } from './tables.js';

const LISTED = 'authz_listed';

export function quoted({ queryGenerator }: SequelizeModel, ...path: readonly string[]): string {
  return path.map((name) => queryGenerator.quoteIdentifier(name)).join('.');
}

/** The condition for the row that has this alias, with its values escaped. */
export function conditionSql(
  model: SequelizeModel,
  session: Session,
  condition: Condition,
  alias = model.name,
): string {
  const parts = toSql(condition, {
    dialect: dialectOf(model.sequelize),
    name: (path) => quoted(model, ...path),
    table: (path) => tableSql({ ...rowsAt(path), model: session.modelFor(rowsAt(path).model) }),
    column: ({ storedName }) => quoted(model, alias, storedName!),
    value: (value, column) => escaped(model, value, column),
  });
  return `(${parts.join('')})`;
}

/** The `where` of a list. */
export function listWhere(
  model: SequelizeModel,
  session: Session,
  condition: Condition,
  filter: unknown = {},
): WhereOptions {
  if (!isObject(filter)) {
    throw new AuthzConfigError(
      `The filter of gate.where() holds no conditions on ${model.name}. Write it as the 'where' of findAll(), or leave it out.`,
    );
  }
  const { Op } = library;
  // Sequelize merges by key, so this `where` takes the place of such a part of the model's scope.
  const { where: scope = {} } = model._scope;
  const replaced: unknown = isPlainObject(scope) ? Reflect.get(scope, Op.and) : scope;
  const others = [replaced ?? {}, filter].map(bracketed);
  return { [Op.and]: [allowedRows(model, session, condition), ...others] };
}

/** Sequelize gives a key the alias that the row has, in an include too. A literal cannot know it. */
function allowedRows(model: SequelizeModel, session: Session, condition: Condition): WhereOptions {
  const { Op, literal } = library;
  const [key, ...others] = model.primaryKeyAttributes;
  if (typeof condition === 'boolean' || key === undefined || others.length > 0)
    return literal(conditionSql(model, session, condition));
  const column = quoted(model, LISTED, columnsOf(model).get(key)!.storedName!);
  const table = `${model.queryGenerator.quoteTable(model.getTableName())} ${quoted(model, LISTED)}`;
  const sql = conditionSql(model, session, condition, LISTED);
  const keys = `(SELECT ${column} FROM ${table} WHERE ${sql})`;
  // In an UPDATE or DELETE, MySQL reads the same table only by way of a derived one.
  const isMysql = model.sequelize.getDialect() === 'mysql';
  return { [key]: { [Op.in]: literal(isMysql ? `(SELECT * FROM ${keys} authz_keys)` : keys) } };
}

function escaped(model: SequelizeModel, value: Value, { type }: Column): string {
  const { queryGenerator: generator, sequelize } = model;
  const dialect = dialectOf(sequelize)?.name;
  if (type.kind === 'timestamp') {
    // On MySQL, a DATE without a length is written without its milliseconds.
    const exact = sequelize.normalizeDataType(library.DataTypes.DATE(3));
    const time = generator.escape(value, { type: exact });
    // SQLite compares times as text, and its own clock writes no fraction and no zone.
    return dialect === 'sqlite' ? time.replace(/(?:\.000)? \+00:00/, '') : time;
  }
  if (typeof value !== 'string' || !value.includes('$')) return generator.escape(value);
  // Beside bound values, as in update(), Sequelize rewrites `$1`, `$name` and `$$` inside text too.
  if (dialect !== 'postgres' && dialect !== 'mysql')
    return `REPLACE(${generator.escape(value.replaceAll('$', '$ '))}, '$ ', '$')`;
  // These two read strings on successive lines as one.
  const pieces = value.split(/(?<=\$)/);
  return pieces.map((piece) => generator.escape(piece)).join('\n');
}
