import { isAscii } from '../../data/key-type.js';
import { DIALECTS } from '../../data/sql-dialects.js';

/** PostgreSQL's codes for text that is not of the column's type, or is out of its range. */
const MALFORMED_VALUE = ['22P02', '22003'];
const FOREIGN_CHARACTERS = Object.values(DIALECTS).flatMap((each) => each.characterSetErrors);

interface DriverError {
  cause?: { originalCode?: string; originalMessage?: string };
  meta?: { driverAdapterError?: DriverError };
}

/** The schema need not state a column's native type or character set, so the database may object. */
export function isMalformedKey(error: unknown, key: string, hasFilter: boolean): boolean {
  // Prisma 7.0 throws some of the driver's errors as they are.
  const { cause } = (error as DriverError).meta?.driverAdapterError ?? (error as DriverError);
  // The native engine of Prisma 5 and 6 has the same objections, in its messages alone.
  const message = String(error);
  const code = cause?.originalCode ?? /Error \{ code: "?(\w+)/.exec(message)?.[1] ?? '';
  if (FOREIGN_CHARACTERS.includes(code)) return !isAscii(key);
  // The same errors come from a bad value in `where`, which must not pass for a miss.
  if (MALFORMED_VALUE.includes(code)) return quotes(cause?.originalMessage ?? '', key);
  if (message.includes('Error creating UUID')) return !hasFilter;
  return message.includes(`Unable to fit integer value '${key}'`);
}

function quotes(message: string, key: string): boolean {
  // The server's language picks the quotation marks.
  return [`"${key}"`, `»${key}«`, `«${key}»`, `« ${key} »`].some((text) => message.includes(text));
}
