import {
  AuthzConfigError,
  type Column,
  type Condition,
  type DataModel,
  defineAdapter,
  DIALECTS,
  type Model,
  sqlColumn,
  toSql,
} from 'nestjs-authz';

/** A part of a query, with a `?` for each value. */
export interface Sql {
  text: string;
  values: unknown[];
}

const quoted = (path: readonly string[]) => path.map((name) => `"${name}"`).join('.');

function whereClause(condition: Condition, table: string): Sql {
  const parts = toSql(condition, {
    dialect: DIALECTS.sqlite,
    name: quoted,
    column: ({ name }) => quoted([table, name]),
    value: (value) => ({ value }),
  });
  return {
    text: parts.map((part) => (typeof part === 'string' ? part : '?')).join(''),
    values: parts.flatMap((part) => (typeof part === 'string' ? [] : [part.value])),
  };
}

/** Serves one SQLite table, which has the model's name and an `id`. `types` are its SQL types. */
export function tableAdapter(
  model: Model,
  types: Record<string, string>,
  select: (query: Sql) => Promise<object[]>,
) {
  const { name } = model;
  const columns = new Map<string, Column>();
  for (const [column, type] of Object.entries(types)) {
    columns.set(column, { name: column, ...sqlColumn(type, DIALECTS.sqlite) });
  }
  const table: DataModel = {
    name,
    columns,
    primaryKey: [columns.get('id')!],
    relations: new Map(),
    neighbours: () => [table],
    compile(condition, filter) {
      if (filter) throw new AuthzConfigError(`${name} takes no filter.`);
      return whereClause(condition, name);
    },
    async find({ condition, filter, connection, limit = -1 }) {
      if (filter || connection)
        throw new AuthzConfigError(`${name} takes no filter or connection.`);
      const { text, values } = whereClause(condition, name);
      const query = `SELECT * FROM ${quoted([name])} WHERE ${text} ORDER BY id LIMIT ?`;
      const records = await select({ text: query, values: [...values, limit] });
      return records.map((record) => ({ record }));
    },
  };
  return defineAdapter(() => (asked) => (asked === model ? table : undefined));
}
