// What redaction reads of a document.
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { isMarked } from '../../common/model.js';
import { type Fields, isObject, isPlainObject } from '../../common/objects.js';
import type { DataModel } from '../../data/data-model.js';
import { primitive, referenceOf } from './columns.js';
import {
  discriminatorOf,
  elementOf,
  isDocument,
  type Key,
  mongoose,
  type Schema,
  schemaOf,
} from './library.js';
import type { Described } from './relations.js';

type Document = mongoose.Document<unknown>;

/** Where a value lies: in its own schema, and in the description that knows its relations. */
interface Place {
  readonly schema: Schema;
  readonly path: string;
  readonly model: DataModel;
  readonly name: string;
}

/** The field as plain objects and arrays, in which populated documents are left as they are. */
export function plainField(model: Described, record: object, name: string): unknown {
  const value = isDocument(record)
    ? fieldOf(record, name)
    : leanField(model, record as Fields, name);
  if (!isObject(value)) return value;
  const path = model.members.aliases.get(name) ?? name;
  assertNoStranger(value, { schema: schemaOf(model.source), path, model, name });
  return value;
}

function leanField({ members }: Described, record: Fields, name: string): unknown {
  const real = members.aliases.get(name);
  if (name in record || real === undefined) return record[name];
  const value = primitive(record[real]) as Key | undefined;
  // As the virtual of a hydrated document.
  return name === 'id' && value !== undefined ? String(value) : value;
}

function fieldOf(document: Document, name: string): unknown {
  const schema = schemaOf(document);
  const kind = schema.pathType(name);
  const value: unknown =
    kind === 'adhocOrUndefined' && name in document ? document[name as never] : document.get(name);
  if (kind === 'nested' && isObject(value)) {
    return Object.fromEntries(
      Object.keys(value).map((key) => [key, fieldOf(document, `${name}.${key}`)]),
    );
  }
  // A path's own `transform` may mask it in JSON.
  const transform = schema.path(name)?.options.transform;
  const isMasked = typeof transform === 'function' && value !== undefined && !holdsRecord(value);
  return isMasked ? transform.call(document, plain(value)) : plain(value);
}

function plain(value: unknown): unknown {
  if (Array.isArray(value)) return Array.from(value, plain);
  if (value instanceof Map)
    return Object.fromEntries([...value].map(([key, each]) => [key, plain(each)]));
  if (!isDocument(value) || value instanceof mongoose.Model) return value;
  // An embedded document shows what its `toJSON` does, whose transform sees references as keys.
  return withRecords(value.toJSON({ depopulate: true }), value, '');
}

function withRecords(shown: unknown, document: Document, prefix: string): unknown {
  if (!isPlainObject(shown)) return shown;
  for (const key of Object.keys(shown)) {
    const name = prefix + key;
    if (schemaOf(document).pathType(name) === 'nested')
      withRecords(shown[key], document, `${name}.`);
    else if (holdsRecord(document.get(name))) shown[key] = plain(document.get(name));
  }
  return shown;
}

function holdsRecord(value: unknown): boolean {
  if (value instanceof mongoose.Model) return true;
  if (Array.isArray(value) || value instanceof Map) return [...value.values()].some(holdsRecord);
  if (isPlainObject(value)) return Object.values(value).some(holdsRecord);
  if (!isDocument(value)) return false;
  const { paths, virtuals } = schemaOf(value);
  const populated = Object.keys(virtuals).filter((name) => virtuals[name]!.options.localField);
  return [...Object.keys(paths), ...populated].some((name) => holdsRecord(value.get(name)));
}

/** A lean document tells no model, so only at a relation can it be given to its own list. */
function assertNoStranger(value: unknown, { schema, path, model, name }: Place): void {
  const objects = [value]
    .flat(Infinity)
    // What `populate` leaves at a Map's path, also in a lean document.
    .map((each): unknown => (each instanceof Map ? Object.fromEntries(each) : each))
    .filter(isPlainObject)
    .filter((each) => !isMarked(each));
  const relation = model.relations.get(name);
  if (objects.length === 0 || (relation && !relation.isEmbedded)) return;
  let type = schema.path(path);
  const isReference = schema.virtuals[path]?.options.localField ?? (type && referenceOf(type));
  while (type?.instance === 'Array' && !type.schema) type = elementOf(type);
  if (isReference || (type && referenceOf(type)) || type?.instance === 'ObjectId') {
    throw new AuthzConfigError(
      `${model.name}.${name} is populated with a lean document whose model is not known, so it cannot be redacted. Populate it without lean(), or mark the document with markAs().`,
    );
  }
  const embedded = type?.instance === 'Map' ? undefined : type?.schema;
  if (!embedded && type?.instance !== 'Map' && schema.pathType(path) !== 'nested') return;
  for (const each of objects) {
    const own = embedded && (discriminatorOf(embedded, each)?.[1] ?? embedded);
    for (const [key, inner] of Object.entries(each)) {
      assertNoStranger(inner, {
        ...(own ? { schema: own, path: key } : { schema, path: `${path}.${key}` }),
        ...(relation ? { model: relation.target, name: key } : { model, name: `${name}.${key}` }),
      });
    }
  }
}
