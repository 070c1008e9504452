// What the layers of the query builders share, since those are handed a driver.
import { ENGINES, PGLITE } from './engines.js';

export const DRIVER_ENGINES = ENGINES.filter((engine) => engine !== PGLITE);

export async function poolFor(family, { type: _type, ...server }, options = {}) {
  if (family === 'mysql') {
    const { default: mysql } = await import('mysql2');
    const exact = { supportBigNumbers: true, timezone: 'Z' };
    return mysql.createPool({ ...server, connectionLimit: 1, ...exact, ...options });
  }
  const { default: pg } = await import('pg');
  const pool = new pg.Pool({ ...server, max: 1, ...options });
  return pool.on('error', () => {});
}

/** SQLite's drivers give every integer as a bigint, or none. */
export const narrowed = (value) =>
  typeof value === 'bigint' && Number.isSafeInteger(Number(value)) ? Number(value) : value;
