import { type Fields, isObject, isPlainObject } from '../../common/objects.js';
import { blankLike } from '../../gate/redacted-copy.js';
import { type Metadata, mikro } from './library.js';

/** A field of an entity or an embeddable as MikroORM's JSON has it, but with populated entities left as they are. */
export function plainField(record: object, name: string): unknown {
  const { __meta: meta, __platform: platform } = record as mikro.AnyEntity;
  const property = meta instanceof mikro.EntityMetadata && (meta as Metadata).properties[name];
  if (!property) return unwrapped((record as Fields)[name], true);
  if (property.hidden) return undefined;
  const { getterName, kind, serializer, customType } = property;
  const given = getterName
    ? (record as Record<string, () => unknown>)[getterName]!()
    : (record as Fields)[name];
  if (given === undefined || given === null) return given;
  // A relation's serializer would show the related entity past its own list.
  if (kind !== mikro.ReferenceKind.SCALAR && !property.mapToPk)
    return unwrapped(given, isPopulated(record, name));
  if (serializer) return serializer(given) as unknown;
  const value = unwrapped(given, true);
  return customType && value !== undefined
    ? customType.toJSON(value, platform as mikro.Platform)
    : value;
}

/** Takes off references and collections. An entity stands as its key, unless it is wanted and loaded. */
function unwrapped(value: unknown, isWanted: boolean): unknown {
  if (value instanceof mikro.Collection) {
    return value.isInitialized() ? unwrapped(value.getItems(), isWanted) : undefined;
  }
  if (Array.isArray(value)) return value.map((each) => unwrapped(each, isWanted));
  if (value instanceof mikro.ScalarReference) return value.unwrap() as unknown;
  if (!mikro.Utils.isEntity(value, true)) return isObject(value) ? withPlainParts(value) : value;
  const entity = mikro.Reference.unwrapReference(value);
  const wrapped = mikro.helper(entity);
  if (wrapped.isInitialized() && (wrapped.__populated ?? (isWanted || !wrapped.__managed)))
    return entity;
  const keys = (wrapped.__meta as Metadata).primaryKeys.map((key) => plainField(entity, key));
  return keys.length > 1 ? keys : keys[0];
}

/** Any query may have loaded a related entity, so only the queries for this one decide what it shows. */
function isPopulated(record: object, name: string): boolean {
  const hints = mikro.helper(record).__serializationContext.populate ?? [];
  return hints.some(({ field, all }) => all === true || field === name);
}

/** The JSON of an embeddable or a reference would hold entities whole, as objects that nothing knows for records. */
function withPlainParts(value: Fields): object {
  const isEmbeddable = value.__meta instanceof mikro.EntityMetadata && value.__meta.embeddable;
  if (!isEmbeddable && !isPlainObject(value)) return value;
  const names = Object.keys(isEmbeddable ? (value.toJSON as () => object)() : value);
  const parts = Object.fromEntries(names.map((name) => [name, plainField(value, name)]));
  return isEmbeddable ? Object.assign(blankLike(value), parts) : parts;
}
