// Every query that decides access goes through here, so that what comes back is checked in one place.
import { AuthzConfigError } from '../common/authz-config.error.js';
import type { MaybePromise } from '../common/maybe-promise.js';
import type { RequestScope } from '../common/provider-finder.js';
import { settled } from '../common/settled.js';
import { columnsIn } from './condition.js';
import type { Column, DataModel, FindQuery, PluckQuery, Query, Row } from './data-model.js';
import { evaluate } from './evaluate.js';
import { keepRow, storedIn } from './values.js';

/** How many records or keys one query is about. */
const BATCH_SIZE = 1000;

/** On whose behalf the database is asked. */
export interface Caller {
  readonly user: unknown;
  readonly scope: RequestScope | undefined;
  /** After `forUser`, the call's own user: asking about someone else does not change the tenant. */
  readonly owner?: { actor(): MaybePromise<{ readonly user: unknown }> };
  /** For the log of `debug`. */
  readonly call?: { readonly site: { readonly handlerName: string } | undefined };
  /** Takes the place of the adapter's. */
  readonly connection?: unknown;
}

export const NO_CALLER: Caller = { user: undefined, scope: undefined };

export function* inBatches<Item>(items: readonly Item[]): Generator<Item[]> {
  for (let start = 0; start < items.length; start += BATCH_SIZE) {
    yield items.slice(start, start + BATCH_SIZE);
  }
}

/** The connection for this call, or `undefined` where the adapter has only its default one. */
export async function connectionFor(model: DataModel, caller: Caller): Promise<unknown> {
  if (caller.connection) return caller.connection;
  assertQueryable(model);
  if (!model.connection) return model.defaultConnection?.(caller.scope);
  const { user } = (await caller.owner?.actor()) ?? caller;
  const connection = await settled(model.connection({ user, request: caller.scope?.request }));
  if (connection) return connection;
  throw new AuthzConfigError(
    `The adapter's 'connection' option gave nothing for ${model.name}. Return the connection for this call, or throw.`,
  );
}

export function assertQueryable({ doubt }: DataModel): void {
  if (doubt) throw new AuthzConfigError(doubt);
}

export async function findRecords(
  model: DataModel,
  query: FindQuery,
): Promise<{ record: object; row: Row }[]> {
  if (query.condition === false) return [];
  const columns = withTestedColumns(query);
  const found = (await model.find({ ...query, columns })).map(({ record, row }) => {
    if (row && !model.hasIdentityMap) keepRow(record, row);
    return { record, row: row ?? rowOf(record, columns) };
  });
  return found.filter(({ row }) => wasAskedFor(model, query, columns, row));
}

export async function pluckRows(model: DataModel, query: PluckQuery): Promise<Row[]> {
  if (query.condition === false) return [];
  if (!model.pluck) {
    const whole = { filter: undefined, include: [], withTrashed: true, limit: undefined };
    return (await findRecords(model, { ...query, ...whole })).map(({ row }) => row);
  }
  const columns = withTestedColumns(query);
  const rows = await model.pluck({ ...query, columns });
  return rows.filter((row) => wasAskedFor(model, query, columns, row));
}

function withTestedColumns({ columns, condition }: Query): Column[] {
  return [...new Set([...columns, ...columnsIn(condition)])];
}

function rowOf(record: object, columns: readonly Column[]): Row {
  return Object.fromEntries(columns.map((column) => [column.name, storedIn(record, column)]));
}

export function absentColumn(model: DataModel, { name }: Column): AuthzConfigError {
  return new AuthzConfigError(
    `The data layer leaves out or changes ${model.name}.${name}, so a row cannot be compared with what was asked. Let it return that field, or write a resolver.`,
  );
}

/** A collation may ignore case, and a hook may have rewritten the query. */
function wasAskedFor(model: DataModel, query: Query, columns: Column[], row: Row): boolean {
  const absent = columns.find(({ name }) => row[name] === undefined);
  if (absent && !model.checksRows) throw absentColumn(model, absent);
  return evaluate(query.condition, ({ name }) => row[name], model.name) !== false;
}
