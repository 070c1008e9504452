import { AuthzConfigError } from '../../common/authz-config.error.js';
import { isObject, isPlainObject, memoized } from '../../common/objects.js';
import { conversions } from '../../data/conversions.js';
import type { Column } from '../../data/data-model.js';
import { sqlColumn } from '../../data/sql-dialects.js';
import { storedForm } from '../../data/values.js';
import {
  dialectOf,
  holdsKey,
  isInJson,
  type Manager,
  type Metadata,
  mikro,
  pathOf,
  type Property,
  snapshotOf,
} from './library.js';

/** A column, and the property that MikroORM writes it from. */
export interface EntityColumn extends Column {
  readonly storedName: string;
  readonly property: Property;
  /** Whether users can name it. A foreign key that exists only as a relation has no name. */
  readonly isNamed: boolean;
  /** Its part of a value of the property, be that an entity, a reference or a key. */
  partOf(value: unknown): unknown;
  read(record: object): unknown;
}

/** An entity's columns, by their names in the database. */
export type ColumnsOf = (meta: Metadata) => ReadonlyMap<string, EntityColumn>;

export function describeColumns(em: Manager): ColumnsOf {
  const columnsOf = memoized((meta: Metadata) => {
    const stored = meta.props.filter(
      (each) =>
        (each.kind === mikro.ReferenceKind.SCALAR || holdsKey(each)) &&
        !each.formula &&
        !isInJson(meta, each),
    );
    const columns = new Map<string, EntityColumn>();
    // Of two properties for one column, only the persisted one is ever flushed.
    for (const property of stored.filter(({ persist }) => persist !== false)) {
      property.fieldNames.forEach((field, index) => {
        if (columns.has(field) && holdsKey(property)) return;
        const twin = stored.find((each) => !holdsKey(each) && each.fieldNames?.[0] === field);
        columns.set(
          field,
          holdsKey(property) ? foreignKey(meta, property, index, twin) : scalar(em, meta, property),
        );
      });
    }
    return columns;
  });

  function foreignKey(
    meta: Metadata,
    property: Property,
    index: number,
    twin: Property | undefined,
  ): EntityColumn {
    const { fieldNames, referencedColumnNames, mapToPk, primary, unique } = property;
    const target = property.targetMeta as Metadata;
    const field = referencedColumnNames[index]!;
    // Not through columnsOf, which a relation to the same entity would enter again.
    const key = target.getPrimaryProps().find((each) => each.fieldNames.includes(field))!;
    const referenced = holdsKey(key)
      ? foreignKey(target, key, key.fieldNames.indexOf(field), undefined)
      : scalar(em, target, key);
    const path = pathOf(meta, property);
    const isKey = fieldNames.length === 1 && Boolean(mapToPk || primary);
    const partOf = (value: unknown): unknown => {
      if (Array.isArray(value)) return value.flat(Infinity)[index];
      return isPlainObject(value) ? referenced.partOf(value[key.name]) : value;
    };
    return {
      ...referenced,
      name: (twin ? pathOf(meta, twin) : isKey ? path : [...path, referenced.name]).join('.'),
      storedName: fieldNames[index]!,
      property,
      isNamed: twin !== undefined || isKey,
      isUnique: fieldNames.length === 1 && Boolean(unique),
      partOf,
      read(record) {
        const value = shownIn(em, record, property, path);
        // A loaded `null` may only mean that a filter hid the related row.
        if (value === null) {
          const snapshot = snapshotOf(record);
          return snapshot && property.name in snapshot && (snapshot[property.name] ?? null) === null
            ? undefined
            : null;
        }
        if (!mikro.Utils.isEntity(value)) return storedForm(referenced, partOf(value));
        const stored = referenced.read(value);
        if (stored !== undefined && stored !== null) return stored;
        throw new AuthzConfigError(
          `${meta.className}.${path.join('.')} is an entity that has no primary key yet, so the database cannot be asked about it. Flush it first.`,
        );
      },
    };
  }
  return columnsOf;
}

/** What users can name. Conditions refuse a property that has no column, such as a formula. */
export function namedColumns(meta: Metadata, stored: Iterable<EntityColumn>): Map<string, Column> {
  const others = meta.props
    .filter(({ kind, embedded, object, array }) => {
      const isOneValue = kind === mikro.ReferenceKind.EMBEDDED && (object || array);
      return !embedded && (isOneValue || kind === mikro.ReferenceKind.SCALAR);
    })
    .map(({ name, type }): Column => ({
      name,
      typeName: `${type}, with no column of its own`,
      type: { kind: 'other' },
    }));
  const named = [...stored].filter(({ isNamed }) => isNamed);
  return new Map([...others, ...named].map((each) => [each.name, each]));
}

function scalar(em: Manager, meta: Metadata, property: Property): EntityColumn {
  const path = pathOf(meta, property);
  const { customType, name, nullable = false } = property;
  const column = {
    name: path.join('.'),
    storedName: property.fieldNames[0]!,
    ...typeOf(em, property),
  };
  const platform = em.getPlatform();
  // BigIntType would turn a rounded number into text that looks exact.
  const converts =
    customType &&
    !(customType instanceof mikro.BigIntType) &&
    customType.convertToDatabaseValue !== mikro.Type.prototype.convertToDatabaseValue &&
    !property.hasConvertToDatabaseValueSQL &&
    !property.hasConvertToJSValueSQL;
  const converted = converts
    ? conversions(
        column,
        {
          to: (value): unknown => customType.convertToDatabaseValue(value, platform),
          from: (value): unknown => customType.convertToJSValue(value, platform),
        },
        nullable,
      )
    : undefined;
  return {
    ...column,
    ...converted,
    property,
    isNamed: true,
    isUnique:
      Boolean(property.unique) ||
      meta.root.uniques.some(({ properties }) => String(properties) === name),
    partOf: (value) => value,
    read(record) {
      const value = shownIn(em, record, property, path);
      return converted && value !== undefined && value !== null ? converted.read(value) : value;
    },
  };
}

/** What an entity shows for a property, out of its reference. `undefined` if that is not loaded. */
function shownIn(em: Manager, record: object, { name }: Property, path: string[]): unknown {
  const value = path.reduce<unknown>(
    (holder, part) => (isObject(holder) ? holder[part] : holder),
    record,
  );
  if (value instanceof mikro.Reference || value instanceof mikro.ScalarReference) {
    return value.unwrap() as unknown;
  }
  // Under this option, a property is cleared by setting it to undefined.
  const isCleared =
    value === undefined &&
    em.config.get('forceUndefined') &&
    snapshotOf(record)?.[name] !== undefined;
  return isCleared ? null : value;
}

function typeOf(em: Manager, property: Property): ReturnType<typeof sqlColumn> {
  const { customType, runtimeType, items, defaultRaw } = property;
  const dialect = dialectOf(em)!;
  const typeName = property.columnTypes[0]!;
  const other = { typeName, type: { kind: 'other' } } as const;
  const isOpaque =
    property.array ||
    property.hasConvertToDatabaseValueSQL ||
    property.hasConvertToJSValueSQL ||
    customType instanceof mikro.ArrayType ||
    customType instanceof mikro.JsonType;
  if (isOpaque) return other;
  if (property.enum && items?.length) return { typeName, type: { kind: 'enum', values: items } };
  const mapped = customType ?? em.getPlatform().getMappedType(property.type);
  if (runtimeType === 'boolean' && !customType) return { typeName, type: { kind: 'boolean' } };

  const isUnsigned = property.unsigned && !/unsigned/.test(typeName);
  const column = { ...sqlColumn(`${typeName}${isUnsigned ? ' unsigned' : ''}`, dialect), typeName };
  if (mapped instanceof mikro.BigIntType) return { ...column, isBigint: true };
  if (mapped instanceof mikro.UuidType) return { ...column, keyType: { kind: 'uuid' } };
  if (mapped instanceof mikro.DecimalType) return other;
  if (column.type.kind === 'date' && runtimeType === 'Date') return other;
  if (column.type.kind !== 'timestamp') return column;
  if (runtimeType !== 'Date') return other;
  const inexact =
    "has a default that SQLite writes as text, where MikroORM writes numbers, so its rows do not compare. Set it with 'onCreate' instead.";
  return dialect.name === 'sqlite' &&
    defaultRaw &&
    /[a-z']/i.test(defaultRaw.replace(/^null$/i, ''))
    ? { ...column, inexact }
    : column;
}
