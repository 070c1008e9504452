import { isObject } from '../common/objects.js';

/** The kind of value that a key column holds. */
export type KeyType =
  | { readonly kind: 'integer'; readonly min?: bigint; readonly max?: bigint }
  | { readonly kind: 'enum'; readonly values: readonly (string | number)[] }
  | { readonly kind: 'uuid' }
  | { readonly kind: 'objectId' }
  | { readonly kind: 'date' }
  | { readonly kind: 'text' };

export const TEXT_KEY: KeyType = { kind: 'text' };

const MAX_KEY_LENGTH = 1024;
const CANONICAL_INTEGER = /^(?:0|-?[1-9]\d*)$/;
const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;
const OBJECT_ID = /^[\da-f]{24}$/i;
// PostgreSQL has no year 0.
const DATE = /^(?!0000)\d{4}-\d\d-\d\d$/;
// Drivers reject NUL, and would turn a lone surrogate into U+FFFD, which spells another key.
const UNSTORABLE = /[\0\p{Surrogate}]/u;

/** The text of a key, or `undefined` for a value that must never be looked up. */
export function keyText(value: unknown): string | undefined {
  // Past 2^53 a number may already have been rounded to another record's key.
  const isExact = typeof value === 'number' && Math.abs(value) <= Number.MAX_SAFE_INTEGER;
  const isSpelt = isExact || typeof value === 'bigint' || isLong(value) || isObjectId(value);
  const text = isSpelt ? String(value) : value;
  return typeof text === 'string' && text !== '' && text.length <= MAX_KEY_LENGTH
    ? text
    : undefined;
}

/** How gRPC decodes a 64-bit integer. The mark is on the prototype, where no payload can put it. */
function isLong(value: unknown): boolean {
  return isObject(value) && value.__isLong__ === true && !Object.hasOwn(value, '__isLong__');
}

/** MongoDB's id, by shape, since its driver need not be installed. No payload can hold a method. */
export function isObjectId(value: unknown): value is { toHexString(): string } {
  return (
    isObject(value) &&
    typeof value.toHexString === 'function' &&
    (value._bsontype === 'ObjectId' || value._bsontype === 'ObjectID')
  );
}

/**
 * The value that `text` spells in a column of this type, or `undefined` if it is malformed.
 * Integers come back as `bigint`, and dates as `YYYY-MM-DD`. For use in adapters and binders, ahead of any query.
 */
export function parseKey(text: string, type: KeyType): string | number | bigint | undefined {
  switch (type.kind) {
    case 'integer': {
      if (!CANONICAL_INTEGER.test(text)) return undefined;
      const value = BigInt(text);
      return value >= (type.min ?? value) && value <= (type.max ?? value) ? value : undefined;
    }
    case 'enum':
      return type.values.find((value) => String(value) === text);
    case 'uuid':
      return UUID.test(text) ? text.toLowerCase() : undefined;
    case 'objectId':
      return OBJECT_ID.test(text) ? text.toLowerCase() : undefined;
    case 'date':
      // Date takes February 30 for a day in March.
      return DATE.test(text) && new Date(text).toJSON()?.startsWith(text) ? text : undefined;
    case 'text':
      return UNSTORABLE.test(text) ? undefined : text;
  }
}

export function integerKey(bits: number, unsigned = false): KeyType {
  const span = 2n ** BigInt(unsigned ? bits : bits - 1);
  return { kind: 'integer', min: unsigned ? 0n : -span, max: span - 1n };
}

/** The ways in which a text column may hold this key, its own first. Only a UUID has several. */
export function keySpellings(text: string): string[] {
  return UUID.test(text) ? [...new Set([text, text.toLowerCase(), text.toUpperCase()])] : [text];
}

/** Only a key outside ASCII can be the reason for a database's complaint about character sets. */
export function isAscii(text: string): boolean {
  return /^\p{ASCII}*$/u.test(text);
}
