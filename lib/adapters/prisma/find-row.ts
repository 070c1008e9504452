import { AuthzConfigError } from '../../common/authz-config.error.js';
import type { Fields } from '../../common/objects.js';
import type { Database, RowFilter } from './database.js';
import { conceal } from './omitted-fields.js';
import type { SchemaModel } from './schema.js';

/** A loose collation may offer many rows for one key, if the field is not unique. */
const CANDIDATE_PAGES = [100, 1_000, 10_000];

/** Two ways to write the same conditions. The second outlives a hook that overwrites `AND`. */
const PLACEMENTS = [
  (conditions: Fields[]): Fields => ({ AND: [...conditions] }),
  (conditions: Fields[]): Fields => ({ NOT: { NOT: { AND: [...conditions] } } }),
];

/**
 * The first row that meets every filter, whatever the client's hooks make of the query.
 * Every query goes through those hooks, since they may hide rows.
 */
export async function findRow(
  database: Database,
  model: SchemaModel,
  filters: readonly RowFilter[],
  selection: object,
): Promise<Fields | undefined> {
  const table = database.table(model);
  const conditions = filters.map(({ where }) => where);
  const sifts = filters.flatMap(({ sift }) => sift ?? []);
  const needed = [...model.identifiers, ...sifts.map(({ field }) => field)];
  const revealed = table.omitted.filter((name) => needed.includes(name));
  const find = (where: Fields, take: number, skip = 0): PromiseLike<Fields[]> =>
    table.findMany({
      // Middleware may change its arguments, so each call has its own.
      ...structuredClone(selection),
      ...(revealed.length > 0 && {
        omit: Object.fromEntries(revealed.map((name) => [name, false])),
      }),
      ...(skip > 0 && { skip }),
      where,
      take,
    });

  placements: for (const place of PLACEMENTS) {
    let [skip, isHeeded] = [0, table.isBare];
    for (const take of sifts.length > 0 ? CANDIDATE_PAGES : [1]) {
      const rows = await find(place(conditions), take, skip);
      if (rows.length === 0) return undefined;
      const [row] = sifts.reduceRight((left, { exact }) => exact(left), rows);
      if (!isHeeded && !(row && filters.every(({ shows }) => shows?.(row)))) {
        // No row can meet a contradiction, so any that comes back means the conditions were lost.
        const contradiction = [...conditions, { NOT: { AND: [...conditions] } }];
        isHeeded = (await find(place(contradiction), 1)).length === 0;
        if (!isHeeded) continue placements;
      }
      if (row) return conceal(row, revealed);
      if (rows.length < take) return undefined;
      skip += take;
    }
    throw new AuthzConfigError(
      `The database offers at least ${skip} rows of ${model.name} for one key, and none of those spells it exactly. Give the column a binary collation, or bind by a unique field.`,
    );
  }
  return undefined;
}
