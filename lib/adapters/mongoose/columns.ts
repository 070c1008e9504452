import { type Fields, isPlainObject } from '../../common/objects.js';
import type { Column, ColumnType } from '../../data/data-model.js';
import { integerKey, parseKey } from '../../data/key-type.js';
import { fieldAt, valueOf } from '../../data/values.js';
import { elementOf, isDocument, mongoose, type SchemaPath } from './library.js';

/** A path of a schema. That of an array is described by its elements. */
export interface PathColumn extends Column {
  readonly storedName: string;
  readonly path: SchemaPath;
  readonly isList: boolean;
  /** What a document that lacks the path counts as holding. */
  readonly absent: unknown;
  /** The BSON types that its values have. */
  readonly bsonTypes: string | string[];
}

const TYPES: Readonly<Record<string, [ColumnType, string | string[]]>> = {
  String: [{ kind: 'text' }, 'string'],
  Number: [{ kind: 'number' }, 'number'],
  Double: [{ kind: 'number' }, 'number'],
  Int32: [integerKey(32), 'number'],
  BigInt: [integerKey(64), 'number'],
  Boolean: [{ kind: 'boolean' }, 'bool'],
  Date: [{ kind: 'timestamp' }, 'date'],
  ObjectId: [{ kind: 'objectId' }, 'objectId'],
  UUID: [{ kind: 'uuid' }, 'binData'],
};
// `@Prop({ type: Types.ObjectId, ref })` makes a Mixed path, which stores an id in the form it is given.
const UNCAST_REFERENCE: [ColumnType, string[]] = [{ kind: 'objectId' }, ['objectId', 'string']];
const SAFE_INTEGER = integerKey(54);

export function describePath(name: string, storedName: string, path: SchemaPath): PathColumn {
  const isList = path.instance === 'Array';
  const { instance, enumValues = [] } = (isList && elementOf(path)) || path;
  const isUncast = instance === 'Mixed' && referenceOf(path) !== undefined;
  const [type, bsonTypes] = isUncast
    ? UNCAST_REFERENCE
    : (TYPES[instance] ?? [{ kind: 'other' }, []]);
  const members = type.kind === 'text' ? enumValues.filter((each) => typeof each === 'string') : [];
  const isId = type.kind === 'objectId' || type.kind === 'uuid';
  const hasConstant = !isList && type.kind !== 'other' && typeof path.defaultValue !== 'function';
  const column: PathColumn = {
    name,
    storedName,
    path,
    isList,
    bsonTypes,
    type: members.length > 0 ? { kind: 'enum', values: members } : type,
    typeName: isList ? `[${instance}]` : instance,
    isBigint: instance === 'BigInt',
    absent: (hasConstant ? primitive(path.getDefault()) : null) ?? null,
    inexact:
      path.getters.length > 0 && !isId
        ? 'has a getter, so a document does not show what is stored. Use scope().'
        : undefined,
    read: (record) =>
      primitive(isDocument(record) ? inDocument(record, column) : inLean(record, column)),
    ...(type.kind === 'uuid' && { toStored: primitive }),
    ...(type.kind === 'number' && { keyType: { kind: 'integer' }, storedKeys: integersFor }),
  };
  return column;
}

/** What a path's `ref` or `refPath` says. */
export function referenceOf(path: SchemaPath): unknown {
  const options = { ...elementOf(path)?.options, ...path.options };
  // The model depends on the document.
  return options.refPath ? true : options.ref;
}

/** The value in a document that comes straight from the database, with the path selected. */
export function inStored(stored: object, { storedName, absent }: PathColumn): unknown {
  const value = fieldAt(stored, storedName);
  return value === undefined ? absent : primitive(value);
}

/** The keys that such a document holds for one end of a relation. */
export function keysIn(stored: object, column: PathColumn): (string | number | bigint)[] {
  const keys = [inStored(stored, column)].flat();
  return keys.flatMap((key) => (valueOf(column, primitive(key)) as string | undefined) ?? []);
}

/** The core's form of what the driver keeps in a class. */
export function primitive(value: unknown): unknown {
  if (value instanceof mongoose.mongo.Double) return value.valueOf();
  const isUuid = value instanceof mongoose.mongo.Binary && value.sub_type === 4;
  if (isUuid) return value.toUUID().toString();
  // Mongoose 8 keeps a UUID in a buffer of its own.
  const isUuidBuffer = Buffer.isBuffer(value) && Reflect.get(value, '_subtype') === 4;
  return isUuidBuffer ? new mongoose.mongo.UUID(Buffer.from(value)).toString() : value;
}

function integersFor(key: string): number[] {
  const integer = Number(parseKey(key, SAFE_INTEGER));
  return Number.isSafeInteger(integer) ? [integer] : [];
}

/** Nothing tells a missing field from one that was not selected, so both are left to the database. */
function inLean(record: object, column: PathColumn): unknown {
  const value = fieldAt(record, column.storedName);
  if (column.storedName === '_id') return value === undefined ? (record as Fields).id : value;
  return mayBePopulated(value, column) ? undefined : value;
}

/** `populate` leaves `null` where the target is gone or does not match. */
function mayBePopulated(value: unknown, { type, path }: PathColumn): boolean {
  const isReference = type.kind === 'objectId' || referenceOf(path) !== undefined;
  return isReference && (value === null || isPlainObject(value) || isDocument(value));
}

function inDocument(document: mongoose.Document<unknown>, column: PathColumn): unknown {
  const { storedName: name, absent } = column;
  const value: unknown = document.get(name, null, { getters: false });
  if (document.isNew || document.isModified(name)) {
    if (isDocument(value) || isPlainObject(value)) return value._id;
    return value === undefined ? absent : value;
  }
  // What is stored could not be cast.
  if (!document.$isValid(name)) return undefined;
  const steps = name.split('.').map((_, index, all) => all.slice(0, index + 1).join('.'));
  const isMissing = value === undefined || steps.some((step) => document.$isDefault(step));
  // Below the top, Mongoose does not say reliably what was selected or populated.
  if (steps.length > 1) return isMissing || mayBePopulated(value, column) ? undefined : value;
  const key: unknown = document.populated(name);
  if (key !== undefined) return key;
  if (isMissing) return document.isSelected(name) ? absent : undefined;
  return value !== null && mayBePopulated(value, column) ? undefined : value;
}
