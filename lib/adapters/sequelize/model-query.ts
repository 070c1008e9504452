import type { FindOptions, IncludeOptions, Model, ProjectionAlias } from 'sequelize';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { type Fields, memoized } from '../../common/objects.js';
import type {
  Column,
  FindQuery,
  Found,
  Inclusion,
  PluckQuery,
  Row,
} from '../../data/data-model.js';
import { columnsOf, parsed } from './columns.js';
import { conditionSql, quoted } from './condition-sql.js';
import { sessionOn } from './connection.js';
import { dialectOf, library, scopeOf, type SequelizeModel } from './library.js';
import { rowScope, withStoredNames } from './tables.js';

type Instance = Model<Fields> & { readonly _previousDataValues: Fields };

export async function findInstances(described: SequelizeModel, query: FindQuery): Promise<Found[]> {
  const session = sessionOn(described, query.connection);
  const model = session.modelFor(described);
  const scope = scopeOf(model);
  const include = includes(model, query.include);
  const isSqlite = dialectOf(model.sequelize)?.name === 'sqlite';
  const rounded = [...columnsOf(described).values()].filter(({ isBigint }) => isBigint && isSqlite);
  const columns = [...query.columns, ...rounded];
  const selected = selection(model, columns);
  const filter = model.queryGenerator.getWhereConditions(
    withStoredNames(model, query.filter ?? {}),
    library.literal(quoted(model, model.name)),
    model,
  );
  const sql = [conditionSql(model, session, query.condition), filter].filter(Boolean).join(' AND ');

  const records = await select<Instance>(model, sql, {
    ...session.options,
    where: rowScope(model).where,
    // Sequelize adds to the scope's attributes only what has the same form.
    attributes: Array.isArray(scope.attributes) ? selected : { include: selected },
    include,
    order: [...model.primaryKeyAttributes],
    // With joins, a limit would cut a relation short, or cost a subquery.
    limit: ((include.length === 0 && !scope.include && query.limit) || null) as never,
    offset: null as never,
    paranoid: !query.withTrashed,
    raw: false,
  });
  return records.map((record) => {
    const row = rowOf(columns, record.dataValues);
    for (const values of [record.dataValues, record._previousDataValues]) {
      for (const [, alias] of selected) delete values[alias];
      // Or else save() would write to the row that the key is rounded to.
      for (const { name } of rounded)
        if (typeof values[name] === 'number') values[name] = row[name];
    }
    return { record, row };
  });
}

export async function pluckValues(described: SequelizeModel, query: PluckQuery): Promise<Row[]> {
  const session = sessionOn(described, query.connection);
  const model = session.modelFor(described);
  const rows = await select<Fields>(reader(model), conditionSql(model, session, query.condition), {
    ...session.options,
    ...(!query.isUnfiltered && rowScope(model)),
    attributes: selection(model, query.columns),
    includeIgnoreAttributes: false,
    paranoid: false,
    raw: true,
  } as FindOptions);
  return rows.map((raw) => rowOf(query.columns, raw));
}

/** The model without its scope, and without the hooks that expect whole records. */
const reader = memoized((model: SequelizeModel) =>
  Object.assign(model.unscoped<SequelizeModel>(), {
    runHooks: async (name: string, ...args: unknown[]): Promise<void> =>
      name === 'afterFind' ? undefined : model.runHooks(name, ...args),
  }),
);

/** Goes through the model's hooks, which may pick a tenant's schema or hide rows. */
async function select<Result>(
  model: SequelizeModel,
  sql: string,
  options: FindOptions,
): Promise<Result[]> {
  let wasWritten = false;
  const condition = Object.defineProperty(library.literal(sql), 'val', {
    get() {
      wasWritten = true;
      return sql;
    },
  });
  const results = await model.findAll({
    ...options,
    // Sequelize writes a literal without its key, and no scope or hook will overwrite this key.
    where: { ...options.where, authzCondition: condition },
    plain: false,
    rejectOnEmpty: false,
  } as FindOptions);
  if (wasWritten) return results as Result[];
  throw new AuthzConfigError(
    `A hook of ${model.name} replaced the query's 'where', so any row could be found. Let it add to options.where.`,
  );
}

/** Under names of their own, since a scope may leave the attributes out, and a hook change them. */
function selection(model: SequelizeModel, columns: readonly Column[]): ProjectionAlias[] {
  const limit = Number.MAX_SAFE_INTEGER;
  const isSqlite = dialectOf(model.sequelize)?.name === 'sqlite';
  return columns.map(({ type, storedName }, index) => {
    const sql = quoted(model, model.name, storedName!);
    // SQLite's driver rounds big integers.
    const exact = `CASE WHEN ${sql} BETWEEN -${limit} AND ${limit} THEN ${sql} ELSE CAST(${sql} AS TEXT) END`;
    return [library.literal(isSqlite && type.kind === 'integer' ? exact : sql), `authz_${index}`];
  });
}

function rowOf(columns: readonly Column[], values: Fields): Row {
  return Object.fromEntries(
    columns.map((column, index) => [column.name, parsed(column, values[`authz_${index}`])]),
  );
}

function includes(model: SequelizeModel, wanted: readonly Inclusion[]): IncludeOptions[] {
  return wanted.map(({ relation: { name }, include: nested }) => {
    const association = model.associations[name]!;
    const target = association.target as SequelizeModel;
    const include = includes(target, nested);
    const ofScope = scopeOf(model).include?.find(({ as, model }) =>
      as ? as === name : model?.name === target.name && !association.isAliased,
    );
    // The two are merged, and what the scope requires must stay so.
    if (ofScope) return { model: ofScope.model, as: ofScope.as, include };
    // The target's scope would make it an inner join, which loses a record that has no such relation.
    return { association, model: target, include, required: false, paranoid: true };
  });
}
