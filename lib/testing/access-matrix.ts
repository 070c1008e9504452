import { isModel } from '../common/model.js';
import { isObject } from '../common/objects.js';
import { type Ability, AuthzConfigError, type AuthzUser, type Gate } from '../index.js';

/** What `accessMatrix` checks. The keys of `users` and `records` become the table's labels. */
export interface AccessMatrixOptions<RecordName extends string = string> {
  /** `null` is a guest. */
  users: Record<string, AuthzUser | null>;
  /** Records, or models for abilities such as `create`. An array adds arguments: `[Issue, project]`. */
  records: Record<RecordName, object>;
  /** One list for all the records, or a list under each record's name. */
  abilities: readonly Ability[] | Record<RecordName, readonly Ability[]>;
}

/** Who may do what, as a Markdown table: a row for each record and ability, a column a user. */
export async function accessMatrix<RecordName extends string>(
  gate: Pick<Gate, 'forUser'>,
  options: AccessMatrixOptions<RecordName>,
): Promise<string> {
  const users = namedUsers(options);
  const rows = [['record', 'ability', ...users.map(([name]) => name)]];
  for (const { name, record, laterArgs, abilities } of namedRecords(options)) {
    for (const ability of abilities) {
      const row = [name, ability];
      for (const [, user] of users) {
        const allowed = await gate
          .forUser(user)
          .allows(ability, record, ...laterArgs)
          .catch((error: unknown) => {
            if (!(error instanceof AuthzConfigError) || !isModel(record)) throw error;
            fail(
              `'${name}' is a model, and '${ability}' cannot be checked on it. ${error.message}`,
            );
          });
        row.push(allowed ? 'yes' : '-');
      }
      rows.push(row);
    }
  }
  return markdownTable(rows);
}

interface NamedRecord {
  name: string;
  record: object;
  laterArgs: unknown[];
  abilities: readonly string[];
}

function namedUsers({ users }: AccessMatrixOptions): [string, unknown][] {
  const entries = entriesOf(users, 'users');
  for (const [name, user] of entries) {
    // A fixture that failed to load would pass for a guest, and the snapshot would keep that.
    if (user === undefined) fail(`the user '${name}' is undefined. Write null for a guest.`);
  }
  return entries;
}

function namedRecords({ records, abilities }: AccessMatrixOptions): NamedRecord[] {
  const entries = entriesOf(records, 'records');
  const isShared = Array.isArray(abilities);
  const lists = new Map(
    isShared ? entries.map(([name]) => [name, abilities]) : entriesOf(abilities, 'abilities'),
  );
  for (const name of lists.keys()) {
    if (!Object.hasOwn(records, name)) fail(`'abilities' names '${name}'. Add it to 'records'.`);
  }
  return entries.map(([name, given]) => {
    const [record, ...laterArgs] = Array.isArray(given) ? (given as unknown[]) : [given];
    if (!isObject(record) && !isModel(record)) {
      fail(`the record '${name}' is ${String(record)}. Pass a record or a model.`);
    }
    const list = lists.get(name);
    if (!Array.isArray(list) || list.length === 0) {
      fail(`the record '${name}' has no abilities. List at least one, in an array.`);
    }
    return { name, record, laterArgs, abilities: list as string[] };
  });
}

function entriesOf(given: unknown, option: string): [string, unknown][] {
  const entries = isObject(given) && !Array.isArray(given) ? Object.entries(given) : [];
  if (entries.length === 0) fail(`'${option}' names nothing. Pass an object, as in { name: ... }.`);
  return entries;
}

function fail(fault: string): never {
  throw new AuthzConfigError(`accessMatrix(): ${fault}`);
}

function markdownTable(rows: string[][]): string {
  const cells = rows.map((row) =>
    row.map((cell) => cell.replace(/[\\|]/g, '\\$&').replace(/\s/g, ' ')),
  );
  const widths = cells[0]!.map((_, column) =>
    cells.reduce((width, row) => Math.max(width, row[column]!.length), 3),
  );
  const rule = widths.map((width) => '-'.repeat(width));
  return [cells[0]!, rule, ...cells.slice(1)]
    .map((row) => `| ${row.map((cell, column) => cell.padEnd(widths[column]!)).join(' | ')} |`)
    .join('\n');
}
