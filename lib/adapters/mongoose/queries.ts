import { AuthzConfigError } from '../../common/authz-config.error.js';
import { mapInTurn } from '../../common/maybe-promise.js';
import { type Fields, isObject } from '../../common/objects.js';
import { equalTo } from '../../data/comparisons.js';
import type { Condition } from '../../data/condition.js';
import type {
  Column,
  FindQuery,
  Found,
  Inclusion,
  PluckQuery,
  Row,
} from '../../data/data-model.js';
import { exactValue, identityOf } from '../../data/values.js';
import { inStored, type PathColumn } from './columns.js';
import { toFilter } from './condition-filter.js';
import { type Access, accessTo } from './connection.js';
import { hooksOn, type mongoose } from './library.js';
import type { Described } from './relations.js';
import { filterFor, kindFilter, storedDocuments } from './stored-documents.js';

/** The filter of `gate.where`. Mongoose adds to an `$and` where it would replace another key. */
export async function listFilter(
  model: Described,
  condition: Condition,
  filter: unknown = {},
  connection: unknown,
): Promise<Fields> {
  if (!isObject(filter) || Array.isArray(filter)) {
    throw new AuthzConfigError(
      `The filter of gate.where() holds no conditions on ${model.name}. Write it as for find(), or leave it out.`,
    );
  }
  return {
    ...kindFilter(model.source),
    $and: [await filterFor(condition, connection), { ...filter }],
  };
}

export async function pluckRows(model: Described, query: PluckQuery): Promise<Row[]> {
  const { condition, columns } = query;
  const stored = await storedDocuments(model, condition, columns, query);
  return stored.map((each) => rowOf(columns, (column) => inStored(each, column as PathColumn)));
}

export async function findDocuments(described: Described, query: FindQuery): Promise<Found[]> {
  const { condition, filter = {}, include, limit, columns, connection } = query;
  const access = accessTo(described, connection);
  const { model, options } = access;
  const populate = (): mongoose.PopulateOptions[] => populateOptions(include, access, '');
  const ofFind = hooksOn(model, 'find');
  const hasOwnHooks = hooksOn(model, 'findOne').some((hook) => !ofFind.includes(hook));

  const where: Fields = { $and: [await filterFor(condition, connection), filter] };
  const finding = model.find(where, null, { ...options, limit, sort: { _id: 1 } });
  let records: object[] = await finding.populate(hasOwnHooks ? [] : populate());
  // A plugin may hide a document from `findOne` alone, which is how a handler would load it.
  if (hasOwnHooks) {
    const again = await mapInTurn(records, async (record) => {
      const same: Fields = { $and: [toFilter(withIds(described, [record]), new Map())] };
      return model.findOne(same, null, options).populate(populate());
    });
    records = again.filter((record) => record !== null);
  }

  const found = records.map((record) => ({
    record,
    row: rowOf(columns, (column) => column.read!(record)),
  }));
  if (found.every(({ row }) => !Object.values(row).includes(undefined))) return found;
  // A field with `select: false` stays out of the document.
  const rows = await pluckRows(described, {
    condition: withIds(described, records),
    columns,
    connection,
    isUnfiltered: true,
  });
  const idOf = (row: Row): string => identityOf([row._id]);
  const byId = new Map(rows.map((row) => [idOf(row), row]));
  return found.flatMap(({ record, row }) =>
    byId.has(idOf(row)) ? { record, row: byId.get(idOf(row)) } : [],
  );
}

function rowOf(columns: readonly Column[], read: (column: Column) => unknown): Row {
  return Object.fromEntries(columns.map((column) => [column.name, read(column)]));
}

function withIds({ primaryKey, name }: Described, records: object[]): Condition {
  const id = primaryKey[0]!;
  return equalTo(
    id,
    records.map((record) => exactValue(id, id.read!(record), name)!),
  );
}

function populateOptions(
  include: readonly Inclusion[],
  access: Access,
  prefix: string,
): mongoose.PopulateOptions[] {
  return include.flatMap(({ relation: { name, target, isEmbedded }, include: below }) => {
    if (isEmbedded) return populateOptions(below, access, `${prefix}${name}.`);
    return {
      path: prefix + name,
      populate: populateOptions(below, access, ''),
      options: { ...access.options },
      // A transaction takes one query at a time.
      ...(access.options.session && { ordered: true }),
      ...(target.live && { match: { $and: [toFilter(target.live, new Map())] } }),
    };
  });
}
