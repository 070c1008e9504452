import type { Model, ModelAttributeColumnOptions } from 'sequelize';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { type Fields, isPlainObject, memoized } from '../../common/objects.js';
import { equalTo } from '../../data/comparisons.js';
import { allOf, type Condition } from '../../data/condition.js';
import type { Column } from '../../data/data-model.js';
import { sqlColumn } from '../../data/sql-dialects.js';
import { valueOf } from '../../data/values.js';
import { definedModel, dialectOf, library, type SequelizeModel } from './library.js';

/** The types that store a value as the record holds it. One of the user's own may not. */
const PLAIN_TYPE = /^(?:STRING|CHAR|(?:CI)?TEXT|UUID|\w*INT(?:EGER)?|FLOAT|REAL|DOUBLE.*|DATE.*)$/;

export function columnsOf(model: SequelizeModel): ReadonlyMap<string, Column> {
  return describeColumns(definedModel(model)!);
}

const describeColumns = memoized((model: SequelizeModel) => {
  const columns = Object.entries(model.getAttributes())
    .filter(([, { type }]) => keyOf(type) !== 'VIRTUAL')
    .map(([name, attribute]): Column => {
      const column: Column = {
        name,
        storedName: attribute.field,
        ...typeOf(model, attribute),
        isUnique: isUnique(model, [name, attribute.field]),
        // Past any getter, since the database compares what is stored. A raw row is its own values.
        read: (record) =>
          parsed(column, (((record as Model).dataValues ?? record) as Fields)[name]),
      };
      return column;
    });
  return new Map(columns.map((column) => [column.name, column]));
});

/** SQLite's times are text, and Sequelize parses only those that it takes for attributes. */
export function parsed({ type }: Column, stored: unknown): unknown {
  if (type.kind !== 'timestamp' || typeof stored !== 'string') return stored;
  return new Date(/(?:Z|[+-]\d\d:\d\d)$/.test(stored) ? stored : `${stored}Z`);
}

/** The condition that attributes have these values, or `undefined` if they say more than that. */
export function valuesCondition(model: SequelizeModel, values: unknown): Condition | undefined {
  if (!isPlainObject(values)) return undefined;
  const tests: Condition[] = [];
  for (const name of Reflect.ownKeys(values)) {
    const column = columnsOf(model).get(name as string);
    if (!column || column.type.kind === 'other') return undefined;
    // Not by way of a getter, which may give another value tomorrow.
    const given: unknown = Object.getOwnPropertyDescriptor(values, name)!.value;
    const list = [given].flat().map((each) => valueOf(column, parsed(column, each)));
    if (given === null) tests.push({ kind: 'null', column });
    else if (list.every((each) => each !== undefined)) tests.push(equalTo(column, list));
    else return undefined;
  }
  return allOf(tests);
}

/** What `paranoid` asks of a row. */
export function liveCondition(model: SequelizeModel): Condition | undefined {
  const name = model._timestampAttributes.deletedAt;
  if (name === undefined) return undefined;
  const { defaultValue } = model.getAttributes()[name]!;
  if (!defaultValue) return { kind: 'null', column: columnsOf(model).get(name)! };
  const live = valuesCondition(model, { [name]: defaultValue });
  if (live) return live;
  throw new AuthzConfigError(
    `The default of ${model.name}.${name} cannot be compared, so it is not known which rows are soft-deleted. Give it a Date, or none.`,
  );
}

/** A field as `toJSON` would show it: a class field may hide it, and a computed one has no property. */
export function shownField(model: SequelizeModel, record: object, name: string): unknown {
  if (!(record instanceof library.Model)) return (record as Fields)[name];
  // Its getter may not expect that.
  const isUnloaded = columnsOf(model).has(name) && record.getDataValue(name) === undefined;
  if (isUnloaded) return undefined;
  const value: unknown = record.get(name);
  return value === undefined ? Reflect.get(record, name) : value;
}

/** `undefined` for a type that is given as SQL. */
function keyOf(type: ModelAttributeColumnOptions['type']): string | undefined {
  return (type as { key?: string }).key;
}

function typeOf(
  { sequelize }: SequelizeModel,
  { type, values = [] }: ModelAttributeColumnOptions,
): ReturnType<typeof sqlColumn> {
  const key = keyOf(type);
  if (key === 'ENUM') return { typeName: key, type: { kind: 'enum', values } };
  if (key === 'BOOLEAN') return { typeName: key, type: { kind: 'boolean' } };
  if (key && !PLAIN_TYPE.test(key)) return { typeName: key, type: { kind: 'other' } };
  const sql = (type as { toString(): string }).toString();
  const column = sqlColumn(sql.replace(' ZEROFILL', ''), dialectOf(sequelize));
  // Sequelize's time zone is sure to hold only for its own DATE.
  if (!key && column.type.kind === 'timestamp') return { typeName: sql, type: { kind: 'other' } };
  return key === 'UUID' ? { ...column, keyType: { kind: 'uuid' } } : column;
}

function isUnique({ uniqueKeys, options }: SequelizeModel, names: readonly unknown[]): boolean {
  const indexes = (options.indexes ?? []).filter(({ unique }) => unique);
  return [...Object.values(uniqueKeys), ...indexes].some(
    ({ fields }) => fields?.length === 1 && names.includes(fields[0]),
  );
}
