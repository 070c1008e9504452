// Reads documents as they are stored, and follows their references with a query for each.
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { type Fields, isPlainObject } from '../../common/objects.js';
import { equalTo } from '../../data/comparisons.js';
import {
  allOf,
  type Condition,
  mapTests,
  type RelationTest,
  type Test,
  testsIn,
  type Value,
} from '../../data/condition.js';
import type { Column } from '../../data/data-model.js';
import { evaluate } from '../../data/evaluate.js';
import { inBatches } from '../../data/queries.js';
import { fieldAt, identityOf, valueOf } from '../../data/values.js';
import { inStored, keysIn, type PathColumn } from './columns.js';
import { toFilter } from './condition-filter.js';
import { type Access, accessTo } from './connection.js';
import { hooksOn, mongoose, schemaOf } from './library.js';
import { type Described, endsOf } from './relations.js';

/** A filter may take 16 MB. Text is sent twice, and matched by patterns. */
const MAX_RELATED = 100_000;
const MAX_RELATED_BY_TEXT = 10_000;

const isRelated = (test: Condition): test is RelationTest =>
  typeof test !== 'boolean' && test.kind === 'related';

/** The filter for a condition, in which each reference has become a list of keys. */
export async function filterFor(condition: Condition, connection: unknown): Promise<Fields> {
  const keys = new Map<RelationTest, Value[]>();
  const collect = async (outer: Condition): Promise<void> => {
    for (const test of testsIn(outer).filter(isRelated)) {
      if (test.relation.isEmbedded) await collect(test.condition);
      else keys.set(test, await relatedKeys(test, connection));
    }
  };
  await collect(condition);
  return toFilter(condition, keys);
}

async function relatedKeys(
  { relation, condition }: RelationTest,
  connection: unknown,
): Promise<Value[]> {
  const [own, related] = endsOf(relation);
  const max = /text|enum/.test(own.type.kind) ? MAX_RELATED_BY_TEXT : MAX_RELATED;
  const access = accessTo(relation.target as Described, connection);
  const filter = await filterFor(condition, connection);
  const stored = await read(access, filter, [related.storedName], MAX_RELATED + 1);
  if (stored.length <= MAX_RELATED) {
    const keys = new Set((await visible(access, stored)).flatMap((each) => keysIn(each, related)));
    if (keys.size <= max) return [...keys];
  }
  throw new AuthzConfigError(
    `More than ${max} of ${relation.target.name} meet the condition on '${relation.name}', and a filter would have to list their keys. Narrow that condition, or copy the field that it tests to the document that refers to them.`,
  );
}

/**
 * The documents that meet a condition which names them by their keys. Its references are followed
 * from those documents alone, so it does not matter how many others would meet their conditions.
 */
export async function storedDocuments(
  model: Described,
  condition: Condition,
  columns: readonly Column[],
  { connection, isUnfiltered }: { connection: unknown; isUnfiltered: boolean },
): Promise<Fields[]> {
  const parts =
    typeof condition !== 'boolean' && condition.kind === 'allOf'
      ? condition.conditions
      : [condition];
  const follows = (part: Condition): boolean => testsIn(part).some(isRelated);
  const rest = allOf(parts.filter(follows));
  const paths = [
    ...columns.map((each) => (each as PathColumn).storedName),
    ...testsIn(rest).map(pathOf),
  ];
  const access = accessTo(model, connection);
  const filter = toFilter(allOf(parts.filter((part) => !follows(part))), new Map());
  const stored = await read(access, filter, paths);
  return sifted(model, rest, isUnfiltered ? stored : await visible(access, stored), connection);
}

function pathOf(test: Test): string {
  if (!isRelated(test)) return (test.column as PathColumn).storedName;
  return test.relation.isEmbedded ? test.relation.name : endsOf(test.relation)[0].storedName;
}

async function sifted(
  model: Described,
  condition: Condition,
  stored: Fields[],
  connection: unknown,
): Promise<Fields[]> {
  const open = new Map(
    stored.map((each) => [
      each,
      evaluate(condition, (column) => inStored(each, column as PathColumn), model.name),
    ]),
  );
  for (const test of testsIn(condition).filter(isRelated)) {
    const asked = stored.filter((each) => testsIn(open.get(each)!).includes(test));
    const holds = await (test.relation.isEmbedded ? embeddedTest : referenceTest)(
      test,
      asked,
      connection,
    );
    for (const each of asked) {
      open.set(
        each,
        mapTests(open.get(each)!, (other) => (other === test ? holds(each) : other)),
      );
    }
  }
  return stored.filter((each) => open.get(each) === true);
}

async function embeddedTest(
  { relation, condition }: RelationTest,
  stored: Fields[],
  connection: unknown,
): Promise<(each: Fields) => boolean> {
  const elementsOf = (each: Fields): Fields[] => {
    const elements = fieldAt(each, relation.name);
    return Array.isArray(elements) ? elements.filter(isPlainObject) : [];
  };
  const met = new Set(
    await sifted(relation.target as Described, condition, stored.flatMap(elementsOf), connection),
  );
  return (each) => elementsOf(each).some((element) => met.has(element));
}

async function referenceTest(
  { relation, condition }: RelationTest,
  stored: Fields[],
  connection: unknown,
): Promise<(each: Fields) => boolean> {
  const [own, related] = endsOf(relation);
  const keysOf = (each: Fields): Value[] =>
    keysIn(each, own).flatMap((key) => valueOf(related, key) ?? []);
  const met = new Set<Value>();
  for (const batch of inBatches([...new Set(stored.flatMap(keysOf))])) {
    const among = allOf([equalTo(related, batch), condition]);
    const found = await storedDocuments(relation.target as Described, among, [related], {
      connection,
      isUnfiltered: false,
    });
    for (const key of found.flatMap((each) => keysIn(each, related))) met.add(key);
  }
  return (each) => keysOf(each).some((key) => met.has(key));
}

/** Through the driver, since a hook might populate, hide or rewrite the fields that are asked for. */
async function read(
  { model, options }: Access,
  filter: Fields,
  paths: string[],
  limit = 0,
): Promise<Fields[]> {
  const cursor = await Promise.resolve(
    model.collection.find(
      { ...kindFilter(model), $and: [filter] },
      {
        ...options,
        limit,
        useBigInt64: true,
        // Whole fields, since MongoDB refuses a path beside one of its parts.
        projection: Object.fromEntries(['_id', ...paths].map((path) => [path.split('.')[0]!, 1])),
        collation: model.schema.get('collation'),
      },
    ),
  );
  return cursor.toArray();
}

/** What tells a discriminator's documents from the others in its collection. */
export function kindFilter(model: Access['model']): Fields {
  const mapping = schemaOf(model).discriminatorMapping;
  return mapping && !mapping.isRoot ? { [mapping.key]: mapping.value } : {};
}

/** A related document that the schema's `find` hooks hide does not exist, as for `populate`. */
async function visible({ model, options }: Access, stored: Fields[]): Promise<Fields[]> {
  if (stored.length === 0 || hooksOn(model, 'find').length === 0) return stored;
  const among: Fields = { _id: mongoose.trusted({ $in: stored.map(({ _id }) => _id) }) };
  const query = model.find({ $and: [among] }, { _id: 1 }, options).lean();
  const shown = await query;
  const { limit = 0 } = query.getOptions();
  if (limit > 0 && shown.length >= limit && shown.length < stored.length) {
    throw new AuthzConfigError(
      `A hook of ${model.modelName} limits a query to ${limit} documents, so some that meet a condition would be missed. Set that limit where the list is queried.`,
    );
  }
  const ids = new Set(shown.map(({ _id }) => identityOf([_id])));
  return stored.filter(({ _id }) => ids.has(identityOf([_id])));
}
