import { AuthzConfigError } from '../../common/authz-config.error.js';
import type { Fields } from '../../common/objects.js';
import { columnsIn, type Condition, valueCount } from '../../data/condition.js';
import type { DataModel, FindQuery, Inclusion, Row } from '../../data/data-model.js';
import { evaluate } from '../../data/evaluate.js';
import { valueOf } from '../../data/values.js';
import type { Table } from './client.js';
import { assertFits, toWhere } from './condition-where.js';

/** A loose collation may offer many rows for one key, if the field is not unique. */
const CANDIDATE_PAGES = [100, 1_000, 10_000];

/** Two ways to write the same conditions. The second outlives a hook that overwrites `AND`. */
const PLACEMENTS = [
  (conditions: Fields[]): Fields => ({ AND: conditions }),
  (conditions: Fields[]): Fields => ({ NOT: { NOT: { AND: conditions } } }),
];

/** A query that has only a condition and columns asks for no records. */
type RowQuery = Pick<FindQuery, 'condition' | 'columns'> & Partial<FindQuery>;

/**
 * The rows that meet the query, whatever the client's hooks make of it.
 * Every query goes through those hooks, since they may hide rows.
 */
export async function findRows(
  model: DataModel,
  table: Table,
  query: RowQuery,
): Promise<{ record: Fields; row: Row }[]> {
  const { condition, columns, filter, limit } = query;
  const count = valueCount(condition);
  assertFits(model, count);
  const revealed = table.omitted.filter((field) => columns.some(({ name }) => name === field));
  // Middleware may change its arguments, so each call has its own.
  const conditions = (): Fields[] => [
    ...conjuncts(condition).map((each) => toWhere(model, each, false)),
    ...(filter ? [filter as Fields] : []),
  ];
  const send = (where: Fields, take?: number, skip = 0): PromiseLike<Fields[]> =>
    table.findMany({
      ...selection(model, query, table.isBare, revealed),
      ...(take && { take }),
      ...(skip > 0 && { skip }),
      where,
    });
  const contradiction = (): Fields[] => [
    ...conditions(),
    2 * count > model.maxValues! ? toWhere(model, false, false) : { NOT: { AND: conditions() } },
  ];
  const isSifted = limit && columnsIn(condition).some(({ type }) => type.kind === 'text');

  placements: for (const place of PLACEMENTS) {
    let [skip, isHeeded] = [0, table.isBare];
    for (const take of isSifted ? CANDIDATE_PAGES : [limit]) {
      const records = await send(place(conditions()), take, skip);
      const all = records.map((record) => judged(model, query, record));
      const found = all.filter(({ met }) => met !== false).slice(0, limit);
      const isShown = (limit && found.length > 0 ? found : all).every(({ met }) => met === true);
      if (!isHeeded && records.length > 0 && (filter || !isShown)) {
        // No row can meet a contradiction, so any that comes back means the conditions were lost.
        isHeeded = (await send(place(contradiction()), take)).length === 0;
        if (!isHeeded) continue placements;
      }
      if (!isSifted || found.length > 0 || records.length < take!) {
        return found.map(({ record, row }) => ({ record: without(record, revealed), row }));
      }
      skip += take!;
    }
    throw new AuthzConfigError(
      `The database offers at least ${skip} rows of ${model.name} for one key, and none of those spells it exactly. Give the column a binary collation, or bind by a unique field.`,
    );
  }
  return [];
}

function conjuncts(condition: Condition): readonly Condition[] {
  const isList = typeof condition !== 'boolean' && condition.kind === 'allOf';
  return isList ? condition.conditions : [condition];
}

/** What the record shows of the condition. A field that a hook left out or recast shows nothing. */
function judged(
  model: DataModel,
  { columns, condition }: RowQuery,
  record: Fields,
): { record: Fields; row: Row; met: Condition } {
  const row: Fields = {};
  for (const column of columns) {
    const value = record[column.name];
    const isRecast = column.read && column.type.kind !== 'text';
    if (!isRecast && (value === null || valueOf(column, value) !== undefined)) {
      row[column.name] = value;
    }
  }
  return { record, row, met: evaluate(condition, ({ name }) => row[name], model.name) };
}

function selection(model: DataModel, query: RowQuery, isBare: boolean, revealed: string[]): Fields {
  const each = (names: string[], value: unknown): Fields =>
    Object.fromEntries(names.map((name) => [name, value]));
  const names = query.columns.map(({ name }) => name);
  // A hook may need the other fields, or add an `omit`, which Prisma refuses beside `select`.
  if (isBare && !query.include) return { select: each(names, true) };
  // Prisma takes a limit on a view only with an order.
  const order = model.primaryKey.length > 0 ? model.primaryKey : query.columns.slice(0, 1);
  return {
    ...inclusions(query.include ?? []),
    ...(revealed.length > 0 && { omit: each(revealed, false) }),
    orderBy: order.map(({ name }) => ({ [name]: 'asc' })),
  };
}

function inclusions(include: readonly Inclusion[]): Fields {
  const entries = include.map(({ relation, include: below }): [string, Fields] => {
    const { name, target, isRequired } = relation as typeof relation & { isRequired: boolean };
    // Prisma takes no filter on a relation that must have a row.
    const where = !isRequired && target.live && toWhere(target, target.live, false);
    return [name, { ...(where && { where }), ...inclusions(below) }];
  });
  return entries.length > 0 ? { include: Object.fromEntries(entries) } : {};
}

/** The record without the fields that were selected only to be compared. */
function without(record: Fields, names: readonly string[]): Fields {
  if (names.length === 0) return record;
  // A copy, so that a computed field is worked out while the fields that it needs are there.
  const visible = { ...record };
  for (const name of names) delete visible[name];
  return visible;
}
