import { isDate } from 'node:util/types';
import type { DataSource, ValueTransformer } from 'typeorm';
import { isObject, memoized } from '../../common/objects.js';
import { conversions, type Converter } from '../../data/conversions.js';
import type { Column } from '../../data/data-model.js';
import { sqlColumn } from '../../data/sql-dialects.js';
import { fieldAt } from '../../data/values.js';
import { type ColumnMetadata, dialectOf } from './entity.js';

/** A column, and TypeORM's own description of it without the transformer. */
export interface EntityColumn extends Column {
  readonly bare: ColumnMetadata;
}

export function describeColumns(dataSource: DataSource): (column: ColumnMetadata) => EntityColumn {
  const describe = memoized((metadata: ColumnMetadata): EntityColumn => {
    const {
      propertyPath: name,
      relationMetadata: relation,
      referencedColumn,
      transformer,
    } = metadata;
    const bare = Object.create(metadata, { transformer: { value: undefined } }) as ColumnMetadata;
    const stored: Column = {
      name,
      storedName: metadata.databaseName,
      ...typeOf(dataSource, metadata),
    };
    const converted =
      transformer && conversions(stored, chained([transformer].flat()), metadata.isNullable);

    const readField = (record: object): unknown => {
      const shown = fieldAt(record, name);
      if (shown === undefined || shown === null) return shown;
      const value = converted ? converted.read(shown) : shown;
      // TypeORM takes a Date for the day that it is in the server's time zone.
      return stored.type.kind === 'date' && isDate(value)
        ? (dataSource.driver.preparePersistentValue(value, bare) as unknown)
        : value;
    };
    const readRelation = (record: object): unknown => {
      const related: unknown = relation?.getEntityValue(record);
      // A saved record's `null` may only mean that a join left the related row out.
      if (related === null) return metadata.entityMetadata.hasId(record) ? undefined : null;
      return isObject(related) ? describe(referencedColumn!).read!(related) : related;
    };
    return {
      ...stored,
      ...converted,
      bare,
      isUnique: isUnique(metadata),
      read(record) {
        const value = metadata.isVirtual ? undefined : readField(record);
        return value === undefined ? readRelation(record) : value;
      },
    };
  });
  return describe;
}

function typeOf(dataSource: DataSource, column: ColumnMetadata): ReturnType<typeof sqlColumn> {
  const declared = typeof column.type === 'function' ? column.type.name.toLowerCase() : column.type;
  const typeName = `${dataSource.driver.normalizeType(column)}${column.isArray ? '[]' : ''}`;
  if (column.isArray || /^(?:simple-(?:array|json)|set|json)$/.test(declared)) {
    return { typeName, type: { kind: 'other' } };
  }
  if (column.enum) return { typeName, type: { kind: 'enum', values: column.enum } };
  if (/^bool(?:ean)?$/.test(declared)) return { typeName, type: { kind: 'boolean' } };
  const full = `${typeName}${column.length ? `(${column.length})` : ''}${column.unsigned ? ' unsigned' : ''}`;
  const isUuid = declared === 'uuid' || column.generationStrategy === 'uuid';
  return {
    ...sqlColumn(full, dialectOf(dataSource)),
    typeName,
    ...(isUuid && { keyType: { kind: 'uuid' } }),
  };
}

function isUnique({ entityMetadata, propertyPath }: ColumnMetadata): boolean {
  // MySQL keeps its unique constraints among the indices, and a child entity's are on its base.
  return [entityMetadata, entityMetadata.parentEntityMetadata ?? entityMetadata]
    .flatMap(({ uniques, indices }) => [...uniques, ...indices.filter((each) => each.isUnique)])
    .some(({ columns }) => columns.length === 1 && columns[0]!.propertyPath === propertyPath);
}

function chained(steps: ValueTransformer[]): Converter {
  return {
    to: (value) => steps.reduce((last, step): unknown => step.to(last), value),
    from: (value) => steps.reduceRight((last, step): unknown => step.from(last), value),
  };
}
