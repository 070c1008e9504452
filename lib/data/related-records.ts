import { append, type Fields } from '../common/objects.js';
import { matching } from './comparisons.js';
import { allOf, type Value } from './condition.js';
import type { Column, DataModel, Inclusion, Relation } from './data-model.js';
import { findRecords, inBatches } from './queries.js';
import { exactValue, identityOf, storedIn, valueOf } from './values.js';

/** A many-to-many relation whose junction is a model too: the way there, and on from there. */
export interface JoinedRelation extends Relation {
  readonly steps?: readonly [toJunction: Relation, toTarget: Relation];
}

/** Sets relations on plain records, with one more query for each, and one for each junction. */
export async function includeRelations(
  model: DataModel,
  records: readonly object[],
  inclusions: readonly Inclusion[],
  connection: unknown,
): Promise<void> {
  for (const inclusion of inclusions) {
    const { name, isMany } = inclusion.relation;
    const groups = await relatedRecords(model, records, inclusion, connection);
    for (const [position, group] of groups.entries()) {
      (records[position] as Fields)[name] = isMany ? group : (group[0] ?? null);
    }
  }
}

/** A list for each of the records. */
async function relatedRecords(
  model: DataModel,
  records: readonly object[],
  { relation, include }: Inclusion,
  connection: unknown,
): Promise<object[][]> {
  const { steps, target, on } = relation as JoinedRelation;
  if (steps) {
    const [toJunction, toTarget] = steps;
    const both = { relation: toJunction, include: [{ relation: toTarget, include }] };
    const links = (await relatedRecords(model, records, both, connection)) as Fields[][];
    return links.map((each) => [...new Set(each.flatMap((link) => link[toTarget.name] ?? []))]);
  }

  const columns = on.map(([, related]) => related);
  const keys = records.map((record) => keyIn(record, on, model));
  const distinct = new Map(keys.flatMap((key) => (key ? [[identityOf(key), key]] : [])));
  const byKey = new Map<string, object[]>();
  for (const batch of inBatches([...distinct.values()])) {
    const found = await findRecords(target, {
      condition: allOf([matching(columns, batch), target.live ?? true]),
      columns,
      filter: undefined,
      include,
      withTrashed: false,
      limit: undefined,
      connection,
    });
    for (const { record, row } of found) {
      const key = columns.map((column) => exactValue(column, row[column.name], target.name));
      append(byKey, identityOf(key), record);
    }
  }
  return keys.map((key) => [...((key && byKey.get(identityOf(key))) ?? [])]);
}

/** What the related columns must hold, unless the record leads nowhere. */
function keyIn(record: object, on: Relation['on'], { name }: DataModel): Value[] | undefined {
  const key = on.map(([own, related]: readonly [Column, Column]) => {
    const value = exactValue(own, storedIn(record, own), name);
    return value === null ? undefined : valueOf(related, value);
  });
  return key.every((value) => value !== undefined) ? key : undefined;
}
