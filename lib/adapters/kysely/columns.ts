import { isDate } from 'node:util/types';
import { spellingHint } from '../../common/spelling.js';
import type { Column } from '../../data/data-model.js';
import type { Fail } from '../../data/operands.js';
import { type Dialect, DIALECTS, sqlColumn } from '../../data/sql-dialects.js';
import { TIME_FORMATS, type TimeFormat, timeIn } from '../../data/stored-times.js';

/** A column, and how the driver takes its values if not as they are. */
export interface TableColumn extends Column {
  encode?(this: void, value: never): unknown;
}

const INTEGERS = ['tinyint', 'smallint', 'mediumint', 'integer', 'bigint'];
const TYPES = [
  ...['text', 'uuid', 'boolean', 'double', 'date', 'timestamp', 'other'],
  ...INTEGERS.flatMap((name) => [name, `${name} unsigned`]),
  ...Object.keys(TIME_FORMATS).map((format) => `timestamp as ${format}`),
];
/** SQLite compares these as text, so a row that is written in another way would sort wrongly. */
const SPELLINGS: Partial<Record<TimeFormat, RegExp>> = {
  text: /^[\d-]+ [\d:]+(?:\.\d{3,})?$/,
  iso: /^[\d-]+T[\d:]+\.\d{3}Z$/,
};
const DAY = 86_400_000;

export function describeType(
  type: unknown,
  dialect: Dialect,
  fail: Fail,
): Omit<TableColumn, 'name'> {
  if (Array.isArray(type)) {
    const isEnum = type.length > 0 && type.every((member) => typeof member === 'string');
    if (!isEnum) fail('is no enum. List its members, as strings.');
    return { typeName: 'enum', type: { kind: 'enum', values: type }, isCollated: true };
  }
  const typeName = String(type);
  if (!TYPES.includes(typeName) && !/^char\(\d+\)$/.test(typeName)) {
    fail(`has the unknown type '${typeName}'.${spellingHint(typeName, TYPES)}`);
  }
  const isSqlite = dialect.name === 'sqlite';
  const format = typeName.split(' as ')[1] as TimeFormat | undefined;
  if (format) {
    const toStored = (shown: unknown): unknown =>
      SPELLINGS[format]?.test(String(shown)) === false ? shown : timeIn(shown, format);
    if (!isSqlite)
      fail(`has the type '${typeName}', which is for SQLite. Say 'timestamp' or 'other'.`);
    return { typeName, type: { kind: 'timestamp' }, toStored, encode: TIME_FORMATS[format] };
  }
  if (typeName === 'timestamp' && isSqlite) {
    fail(
      "is a timestamp, which SQLite can store in several ways. Say 'timestamp as text', or as iso, seconds or milliseconds.",
    );
  }
  // MySQL keeps a UUID as text, as SQLite does.
  const isText = typeName === 'uuid' && dialect.name === 'mysql';
  return {
    ...sqlColumn(typeName, isText ? DIALECTS.sqlite : dialect),
    ...(typeName === 'boolean' && isSqlite && { encode: Number }),
    ...(typeName === 'date' && { toStored: dayOf }),
  };
}

/** Drivers give a day as its midnight in the process's time zone, unless they are told to use UTC. */
function dayOf(shown: unknown): unknown {
  if (!isDate(shown) || +shown % DAY === 0) return shown;
  const [year, month, day] = [shown.getFullYear(), shown.getMonth(), shown.getDate()];
  const isMidnight = +new Date(year, month, day) === +shown;
  // As a number, any other time is refused, and not taken for a day that it may not be.
  return isMidnight ? new Date(Date.UTC(year, month, day)) : NaN;
}
