import type { LinkSpec, PreparedLink, PreparedQuery, QuerySpec } from '../../binding/adapter.js';
import { unknownMember } from '../../binding/adapter-errors.js';
import { isAscii } from '../../data/key-type.js';
import type { Database, RowFilter } from './database.js';
import { assertWhere } from './filter-checks.js';
import { findRow } from './find-row.js';
import { inclusions } from './inclusions.js';
import { keyField } from './key-field.js';
import { identityScope, parentScope } from './parent-scope.js';
import type { SchemaModel } from './schema.js';

/** PostgreSQL's codes for text that is not of the column's type, or is out of its range. */
const MALFORMED_VALUE = ['22P02', '22003'];
/** PostgreSQL's and MySQL's codes for text that the column's character set cannot hold. */
const FOREIGN_CHARACTERS = ['22P05', '1267', '1270', '1271', '3854', '3988'];

interface DriverError {
  cause?: { originalCode?: string; originalMessage?: string };
  meta?: { driverAdapterError?: DriverError };
}

export function prepareQuery(
  database: Database,
  model: SchemaModel,
  spec: QuerySpec,
): PreparedQuery {
  const field = model.fields.get(spec.field);
  if (!field) throw unknownMember('field', model.name, 'field', spec.field, model.fields.keys());
  const key = keyField(database, model, field);
  const scope = spec.link && parentScope(database, model, spec.link);
  const live = spec.withTrashed ? undefined : database.liveRows.get(model.name);
  // Prisma takes a limit on a view only with an order.
  const order = model.primaryKey.length > 0 ? model.primaryKey : [field.name];
  const selection = {
    ...inclusions(database, model, spec.relations),
    orderBy: order.map((name) => ({ [name]: 'asc' })),
  };
  if (spec.where) assertWhere(database, model, spec.where);

  return {
    keyType: key.keyType,
    async find(text, where, parent) {
      if (where) assertWhere(database, model, where);
      const match = key.match(text);
      const ofParent = scope?.(parent);
      if (!match || (scope && !ofParent)) return null;
      const filters = [match, ofParent, live, where && { where }] as RowFilter[];
      return findRow(database, model, filters.filter(Boolean), selection).catch(
        (error: unknown) => {
          if (isMalformedKey(error, text) || isMalformedForEngine(error, text, !where)) return null;
          throw error;
        },
      );
    },
  };
}

export function prepareLink(database: Database, model: SchemaModel, link: LinkSpec): PreparedLink {
  const scope = parentScope(database, model, link);
  return {
    async holds(record, parent) {
      const [row, ofParent] = [identityScope(database, model)(record), scope(parent)];
      if (!row || !ofParent) return false;
      const orderBy = model.primaryKey.map((name) => ({ [name]: 'asc' }));
      return (await findRow(database, model, [row, ofParent], { orderBy })) !== undefined;
    },
  };
}

/** The schema need not state a column's native type or character set, so the database may object. */
function isMalformedKey(error: unknown, key: string): boolean {
  // Prisma 7.0 throws some of the driver's errors as they are.
  const { cause } = (error as DriverError).meta?.driverAdapterError ?? (error as DriverError);
  const { originalCode = '', originalMessage = '' } = cause ?? {};
  if (FOREIGN_CHARACTERS.includes(originalCode)) return !isAscii(key);
  // The same codes come from a bad value in `where`, which must not pass for a miss.
  return MALFORMED_VALUE.includes(originalCode) && quotes(originalMessage, key);
}

/** The native engine of Prisma 5 and 6 has the same objections, in its messages alone. */
function isMalformedForEngine(error: unknown, key: string, isUnfiltered: boolean): boolean {
  const message = String(error);
  const [, code = ''] = /Error \{ code: "?(\w+)/.exec(message) ?? [];
  if (FOREIGN_CHARACTERS.includes(code)) return !isAscii(key);
  // It does not quote the text that is no UUID, so that could be a value in `where`.
  if (message.includes('Error creating UUID')) return isUnfiltered;
  return message.includes(`Unable to fit integer value '${key}'`);
}

function quotes(message: string, key: string): boolean {
  // The server's language picks the quotation marks.
  return [`"${key}"`, `»${key}«`, `«${key}»`, `« ${key} »`].some((text) => message.includes(text));
}
