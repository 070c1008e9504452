import { unknownMember } from '../../binding/adapter-errors.js';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { memoized } from '../../common/objects.js';
import { spellingHint } from '../../common/spelling.js';
import { equalTo } from '../../data/comparisons.js';
import { anyOf, type Condition } from '../../data/condition.js';
import type { Column, DataModel, Relation } from '../../data/data-model.js';
import { isComputed, schemaOf, type Table, tableOf } from './client.js';
import { describeColumn, type FieldColumn } from './columns.js';
import { listWhere } from './condition-where.js';
import { assertNothingDropped, assertWhere } from './filter-checks.js';
import { findRows } from './find-rows.js';
import { isMalformedKey } from './key-errors.js';
import type { Field, SchemaModel } from './schema.js';

interface Settings extends Pick<DataModel, 'connection'> {
  readonly softDelete?: Readonly<Record<string, string>>;
  readonly exactText?: boolean;
}

/** Prisma's own limits, less some room for a page and a caller's filter. */
const MAX_VALUES: Record<string, number> = { sqlite: 950, sqlserver: 2000 };

const COMPUTED = {
  inexact: 'is rewritten by a result extension. Give the computed field another name.',
  read: () => undefined,
};

/** The models of a client's schema, by name. */
export function describeModels(client: unknown, settings: Settings): Map<string, DataModel> {
  const { softDelete = {}, exactText, connection } = settings;
  const schema = schemaOf(client);
  const isSqlite = schema.provider === 'sqlite';
  const models = new Map<string, DataModel>();
  for (const name of Object.keys(softDelete).filter((each) => !schema.models.has(each))) {
    throw new AuthzConfigError(
      `The option 'softDelete' names '${name}', but the schema has no such model.${spellingHint(name, schema.models.keys())}`,
    );
  }

  const relationsOf = memoized((owner: SchemaModel) => {
    const fields = [...owner.fields.values()].filter(({ type }) => models.has(type));
    const describe = (field: Field): Relation =>
      describeRelation(field, models.get(owner.name)!, models.get(field.type)!, schema.models);
    return new Map(fields.map((field) => [field.name, describe(field)]));
  });

  for (const source of schema.models.values()) {
    const { name, fields, uniqueFields } = source;
    const columns = new Map<string, FieldColumn>();
    for (const field of [...fields.values()].filter(({ type }) => !schema.models.has(type))) {
      columns.set(field.name, {
        ...describeColumn(schema, field, exactText === true),
        ...(isComputed(client, name, field.name) && COMPUTED),
        isUnique: uniqueFields.includes(field.name),
      });
    }
    const table = (given: unknown): Table => tableOf(given ?? client, name);
    const model: DataModel = {
      name,
      columns,
      primaryKey: source.primaryKey.map((field) => columns.get(field)!),
      primaryKeyTerm: '@id or @unique field',
      get relations() {
        return relationsOf(source);
      },
      live: Object.hasOwn(softDelete, name)
        ? liveRows(name, columns, softDelete[name]!)
        : undefined,
      maxValues: MAX_VALUES[schema.provider],
      checksRows: true,
      hidesRows: (given) => !table(given).isBare,
      connection,
      neighbours: () => models.values(),
      compile: (condition, filter, given) =>
        listWhere(model, condition, filter, { isBare: table(given).isBare, isSqlite }),
      find: (query) => findRows(model, table(query.connection), query),
      pluck: async (query) =>
        (await findRows(model, table(query.connection), query)).map(({ row }) => row),
      strictFilter(filter, path) {
        if (path === 'where') assertWhere(schema, source, filter);
        else assertNothingDropped(schema, source, filter, path);
        return filter;
      },
      isMalformedKey: (error, keys, filter) =>
        keys.some((key) => isMalformedKey(error, key, filter !== undefined)),
    };
    models.set(name, model);
  }
  return models;
}

function describeRelation(
  field: Field,
  owner: DataModel,
  target: DataModel,
  sources: ReadonlyMap<string, SchemaModel>,
): Relation & { isRequired: boolean } {
  const { name, relationName, foreignKey, isList } = field;
  const opposite = [...sources.get(target.name)!.fields.values()].find(
    (each) => each !== field && each.type === owner.name && each.relationName === relationName,
  );
  const pairs = [...foreignKey, ...(opposite?.foreignKey ?? []).map(([a, b]) => [b, a] as const)];
  const on = pairs.map(([a, b]) => [owner.columns.get(a)!, target.columns.get(b)!] as const);
  // A field with @ignore cannot be read, so Prisma must follow such a relation by itself.
  const isDirect = on.length > 0 && on.flat().every(Boolean);
  // Prisma keeps its junction table to itself. These names only tell the two sides apart.
  const side = (model: DataModel, via: Field | undefined): [Column, string][] =>
    model.primaryKey.map((column) => [column, `${model.name}.${via?.name}`]);
  const through = { table: [], own: side(owner, field), related: side(target, opposite) };
  return {
    name,
    target,
    isMany: isList,
    isRequired: !isList && !field.isOptional,
    holdsForeignKey: isDirect && foreignKey.length > 0,
    ...(isDirect ? { on } : { on: [], through }),
  };
}

function liveRows(model: string, columns: Map<string, FieldColumn>, name: string): Condition {
  const column = columns.get(name);
  if (!column) throw unknownMember('softDelete', model, 'field', name, columns.keys());
  const live = anyOf([
    column.type.kind === 'boolean' && equalTo(column, [false]),
    column.field.isOptional && { kind: 'null', column },
  ]);
  if (live) return live;
  throw new AuthzConfigError(
    `${model}.${name} always has a value, so it cannot mark deleted rows. Give 'softDelete' an optional or Boolean field.`,
  );
}
