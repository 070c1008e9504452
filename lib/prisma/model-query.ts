import type { LinkSpec, PreparedLink, PreparedQuery, QuerySpec } from '../binding/adapter.js';
import { unknownMember } from '../binding/adapter-checks.js';
import { isAscii } from '../binding/key-type.js';
import type { Fields } from '../objects.js';
import type { Database } from './database.js';
import { assertWhere, inclusions } from './find-arguments.js';
import { keyField, type RowFilter } from './key-field.js';
import { identityScope, parentScope } from './parent-scope.js';
import type { SchemaModel } from './schema.js';

/** Bounds the rows that a loose collation may offer for one key, if the field is not unique. */
const MAX_CANDIDATES = 100;

/** PostgreSQL's codes for text that is not of the column's type, or is out of its range. */
const MALFORMED_VALUE = ['22P02', '22003'];
/** PostgreSQL's and MySQL's codes for text that the column's character set cannot hold. */
const FOREIGN_CHARACTERS = ['22P05', '1267', '1270', '1271', '3854', '3988'];

interface KnownRequestError {
  meta?: { driverAdapterError?: { cause?: { originalCode?: string; originalMessage?: string } } };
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
      const filters = [match, ofParent, live && { where: live }, where && { where }] as RowFilter[];
      return findFirst(database, model, filters.filter(Boolean), selection).catch(
        (error: unknown) => {
          if (isMalformedKey(error, text)) return null;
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
      return (await findFirst(database, model, [row, ofParent], { orderBy })) !== undefined;
    },
  };
}

async function findFirst(
  database: Database,
  model: SchemaModel,
  filters: RowFilter[],
  selection: object,
): Promise<Fields | undefined> {
  const rows = await database.findMany(model, {
    // Query extensions may change their arguments, so each call has its own.
    ...structuredClone(selection),
    where: { AND: filters.map(({ where }) => where) },
    take: filters.some(({ sift }) => sift) ? MAX_CANDIDATES : 1,
  });
  return filters.reduceRight((left, { sift }) => sift?.(left) ?? left, rows)[0];
}

/** The schema need not state a column's native type or character set, so the database may object. */
function isMalformedKey(error: unknown, key: string): boolean {
  const { originalCode = '', originalMessage = '' } =
    (error as KnownRequestError).meta?.driverAdapterError?.cause ?? {};
  if (FOREIGN_CHARACTERS.includes(originalCode)) return !isAscii(key);
  // The same codes come from a bad value in `where`, which must not pass for a miss.
  return MALFORMED_VALUE.includes(originalCode) && quotes(originalMessage, key);
}

function quotes(message: string, key: string): boolean {
  // The server's language picks the quotation marks.
  return [`"${key}"`, `»${key}«`, `«${key}»`, `« ${key} »`].some((text) => message.includes(text));
}
