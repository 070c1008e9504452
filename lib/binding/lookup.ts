import { equalTo } from '../data/comparisons.js';
import { allOf, columnsIn, type Condition, valueCount } from '../data/condition.js';
import type { DataModel, Inclusion, Row } from '../data/data-model.js';
import {
  absentColumn,
  assertQueryable,
  type Caller,
  connectionFor,
  findRecords,
  inBatches,
  NO_CALLER,
} from '../data/queries.js';
import { exactValue, identityOf } from '../data/values.js';
import { unknownMember } from './adapter-errors.js';
import type { PreparedQuery, QuerySpec } from './adapter.js';
import { keyColumn } from './key-column.js';
import type { RowsFor } from './parent-condition.js';

/** Finds records by their keys, under their parent, in one query. */
export function prepareLookup(
  model: DataModel,
  spec: QuerySpec,
  ofParent: RowsFor | undefined,
): PreparedQuery {
  assertQueryable(model);
  const { column, keyType, valuesOf } = keyColumn(model, spec.field);
  const include = inclusions(model, spec.relations);
  const { withTrashed } = spec;
  const live = withTrashed || (model.live ?? true);
  const strict = (where: object | undefined): object | undefined =>
    where && (model.strictFilter?.(where, 'where') ?? where);
  strict(spec.where);

  async function findBatch(
    keys: string[],
    where: object | undefined,
    scope: Condition,
    caller: Caller,
  ): Promise<unknown[]> {
    const filter = strict(where);
    const spellings = keys.map(valuesOf);
    const values = spellings.flat();
    const condition = allOf([equalTo(column, values), scope, live]);
    if (condition === false) return keys.map(() => undefined);
    if (keys.length > 1 && valueCount(condition) > (model.maxValues ?? Infinity)) {
      const half = keys.length >> 1;
      const first = await findBatch(keys.slice(0, half), where, scope, caller);
      return [...first, ...(await findBatch(keys.slice(half), where, scope, caller))];
    }

    const isFirstEnough =
      values.length === 1 &&
      (model.checksRows ?? columnsIn(condition).every(({ inexact }) => !inexact));
    const found = await findRecords(model, {
      condition,
      columns: model.primaryKey,
      filter,
      include,
      withTrashed,
      limit: isFirstEnough ? 1 : undefined,
      connection: await connectionFor(model, caller),
    }).catch((error: unknown) => {
      if (model.isMalformedKey?.(error, keys, filter)) return [];
      throw error;
    });
    const keyIn = (row: Row): unknown => {
      if (row[column.name] !== undefined) return exactValue(column, row[column.name], model.name);
      // A collation may have taken other text for the key.
      if (values.length === 1 && column.type.kind !== 'text') return values[0];
      throw absentColumn(model, column);
    };
    // Backwards, so that of several records with one key the first is kept.
    const byKey = new Map(
      found.reverse().map(({ record, row }) => [identityOf([keyIn(row)]), record]),
    );
    return spellings.map((each) =>
      each.map((value) => byKey.get(identityOf([value]))).find(Boolean),
    );
  }

  const findMany: NonNullable<PreparedQuery['findMany']> = async (
    keys,
    where,
    parent,
    caller = NO_CALLER,
  ) => {
    const scope = ofParent?.(parent) ?? true;
    const records: unknown[] = [];
    for (const batch of inBatches(keys))
      records.push(...(await findBatch(batch, where, scope, caller)));
    return records;
  };
  return {
    keyType,
    findMany,
    find: async (key, where, parent, caller) =>
      (await findMany([key], where, parent, caller))[0] ?? null,
  };
}

/** Turns dotted paths into a tree of relations. */
function inclusions(model: DataModel, paths: readonly string[]): Inclusion[] {
  const rests = new Map<string, string[]>();
  for (const path of paths) {
    const names = [...model.relations.keys()];
    // The name of a relation in an embedded object has dots of its own.
    const name = names.find((each) => path === each || path.startsWith(`${each}.`));
    if (name) {
      rests.set(name, [
        ...(rests.get(name) ?? []),
        ...(path === name ? [] : [path.slice(name.length + 1)]),
      ]);
    } else if (![...names, ...model.columns.keys()].some((each) => each.startsWith(`${path}.`))) {
      throw unknownMember('relations', model.name, 'relation', path.split('.')[0]!, names);
    }
  }
  return [...rests].map(([name, rest]) => {
    const relation = model.relations.get(name)!;
    return { relation, include: inclusions(relation.target, rest) };
  });
}
