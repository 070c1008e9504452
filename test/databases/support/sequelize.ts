import initSqlJs from 'sql.js';
import { ENGINES, PGLITE } from './engines.js';

export const SEQUELIZE_ENGINES = ENGINES.filter((engine) => engine !== PGLITE);

/**
 * sql.js behind the interface of `sqlite3`, whose binary is a download. Like `sqlite3` it rounds
 * big integers, unless `keepsBigints` has it give them as text.
 */
export async function sqliteDriver(keepsBigints = false) {
  const engine = await initSqlJs();
  const shown = (value) => {
    if (typeof value !== 'bigint') return value;
    return keepsBigints && !Number.isSafeInteger(Number(value)) ? `${value}` : Number(value);
  };
  class Database {
    filename = ':memory:';
    database = new engine.Database();

    constructor(_file, _mode, opened) {
      queueMicrotask(() => opened(null));
    }

    all(sql, ...rest) {
      const done = typeof rest.at(-1) === 'function' ? rest.pop() : () => {};
      const rows = [];
      try {
        const statement = this.database.prepare(sql, rest[0]);
        while (statement.step()) {
          const row = Object.entries(statement.getAsObject(null, { useBigInt: true }));
          rows.push(Object.fromEntries(row.map(([name, value]) => [name, shown(value)])));
        }
        statement.free();
      } catch (error) {
        return done(error);
      }
      const changes = this.database.getRowsModified();
      const [[lastID]] = this.database.exec('SELECT last_insert_rowid()')[0].values;
      done.call({ changes, lastID }, null, rows);
    }

    run = this.all;
    serialize = (work) => work();
    close = (done) => done?.(null);
  }
  return { Database };
}

/** Sequelize's options for an engine. `onQuery` gets each statement. */
export async function connectionOptions(family, server, onQuery = undefined, keepsBigints = false) {
  const logging = (line) => onQuery?.(line.replace(/^Executing \(.+?\): /, ''));
  if (!server)
    return { dialect: 'sqlite', dialectModule: await sqliteDriver(keepsBigints), logging };
  const { user: username, type = 'mariadb', ...rest } = server;
  const dialect = family === 'mysql' ? type : 'postgres';
  return { ...rest, username, dialect, logging, pool: { max: 1 }, retry: { max: 0 } };
}

/** Makes `define(name, table, attributes)`, for tables with no timestamps but `deleted_at`. */
export function definer(sequelize) {
  return (name, tableName, attributes, options = {}) =>
    sequelize.define(name, attributes, {
      tableName,
      underscored: true,
      createdAt: false,
      updatedAt: false,
      ...options,
    });
}
