import { unknownMember } from '../../binding/adapter-errors.js';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import type { ModelClass } from '../../common/model.js';
import { type Fields, isObject, memoized } from '../../common/objects.js';
import { equalTo } from '../../data/comparisons.js';
import { anyOf, type Condition } from '../../data/condition.js';
import type { Column, DataModel } from '../../data/data-model.js';
import { describePath, type PathColumn } from './columns.js';
import {
  discriminatorOf,
  type MongooseModel,
  type mongoose,
  type Schema,
  schemaOf,
} from './library.js';
import { plainField } from './plain-fields.js';
import { findDocuments, listFilter, pluckRows } from './queries.js';
import {
  type Described,
  type Describer,
  type Members,
  membersOf,
  relationsOf,
} from './relations.js';
import { strictFilter } from './strict-filter.js';

/** What the adapter's options come to. */
export interface Settings extends Pick<DataModel, 'connection'> {
  readonly softDelete: Readonly<Record<string, string>>;
  doubtAbout(name: string): string | undefined;
  classNamed(name: string): ModelClass | undefined;
}

/** Gives the description of each model on the connection, by its name. */
export function describeModels(
  { models }: mongoose.Connection,
  settings: Settings,
): Describer['named'] {
  // A relation that is no single key takes the place of its column.
  const linked = memoized((model: Described) => {
    const relations = relationsOf(model, describer);
    const isKept = ([name, { type }]: [string, Column]): boolean =>
      type.kind !== 'other' || !relations.has(name);
    return { relations, columns: new Map([...model.paths].filter(isKept)) };
  });
  const describe = (name: string, schema: Schema, source: MongooseModel): Described => {
    const members = membersOf(schema);
    const model: Described = {
      name,
      source,
      members,
      paths: columnsOf(schema, members),
      get columns() {
        return linked(model).columns;
      },
      primaryKey: [],
      primaryKeyTerm: '_id',
      get relations() {
        return linked(model).relations;
      },
      lacksSubqueries: true,
      connection: settings.connection,
      neighbours: () => Object.keys(models).map((each) => describer.named(each)!),
      compile: (condition, filter, given) => listFilter(model, condition, filter, given),
      find: (query) => findDocuments(model, query),
      pluck: (query) => pluckRows(model, query),
      strictFilter: (filter, path) => strictFilter(model, filter, path),
      plainField: (record, field) => plainField(model, record, field),
      isNotFound,
    };
    return model;
  };

  const whole = memoized((source: MongooseModel): Described => {
    const name = source.modelName;
    const model = describe(name, schemaOf(source), source);
    const base = source.baseModelName ? describer.named(source.baseModelName) : undefined;
    const id = model.paths.get('_id');
    return Object.assign(model, {
      base,
      type: settings.classNamed(name),
      doubt: settings.doubtAbout(name),
      primaryKey: id ? [id] : [],
      live: liveDocuments(model, settings.softDelete, (base ?? model).name),
      modelOf(record: object) {
        const [kind] = discriminatorOf(schemaOf((base ?? model).source), record) ?? [];
        return kind === undefined ? undefined : describer.named(kind);
      },
    });
  });
  const describer: Describer = {
    named: (name) =>
      Object.hasOwn(models, name) ? whole(models[name] as MongooseModel) : undefined,
    embedded: (owner, name, schema) => describe(`${owner.name}.${name}`, schema, owner.source),
  };
  return (name) => describer.named(name);
}

function columnsOf(schema: Schema, { paths, virtuals, aliases }: Members): Map<string, Column> {
  const unique = schema
    .indexes()
    .filter(([fields, options]) => options.unique && Object.keys(fields).length === 1)
    .flatMap(([fields]) => Object.keys(fields));
  const columns = new Map<string, Column>();
  const add = (name: string, storedName: string): void => {
    const path = paths.get(storedName);
    if (!path) return;
    const column = describePath(name, storedName, path);
    // A plain value in a filter would match any of an array's elements.
    const own = column.isList ? opaque(name, column.typeName) : column;
    columns.set(name, Object.assign(own, { isUnique: !column.isList && unique.includes(name) }));
  };
  for (const name of paths.keys()) add(name, name);
  for (const [name, storedName] of aliases) add(name, storedName);
  // So that a list of fields may name one, though a lean document lacks it.
  for (const name of virtuals.keys()) columns.set(name, opaque(name, 'virtual'));
  return columns;
}

function opaque(name: string, typeName: string): Column {
  return { name, type: { kind: 'other' }, typeName };
}

function liveDocuments(
  { name, paths }: Described,
  softDelete: Settings['softDelete'],
  holder: string,
): Condition | undefined {
  if (!Object.hasOwn(softDelete, holder)) return undefined;
  const field = softDelete[holder]!;
  const column = paths.get(field) as PathColumn | undefined;
  if (!column) throw unknownMember('softDelete', name, 'field', field, paths.keys());
  const isNull: Condition = { kind: 'null', column };
  if (column.type.kind === 'boolean') return anyOf([equalTo(column, [false]), isNull]);
  if (column.type.kind !== 'other' && column.absent === null) return isNull;
  throw new AuthzConfigError(
    `${name}.${field} cannot mark deleted documents. Give 'softDelete' a Boolean, or a field such as a Date that has no default.`,
  );
}

/** What `orFail()` throws, and `findById()` for a malformed id. */
function isNotFound(error: unknown): boolean {
  const { name, kind, path }: Fields = isObject(error) ? error : {};
  return (
    name === 'DocumentNotFoundError' ||
    (name === 'CastError' && kind === 'ObjectId' && path === '_id')
  );
}
