import type { ExecutionContext } from '@nestjs/common';
import { InvalidKeyException } from '../../binding/invalid-key.exception.js';
import { keyText } from '../../data/key-type.js';
import type { PlannedBinding } from '../planning/plan.js';
import type { Key } from '../transports/key.js';

const PLACES = { body: ' in the body', query: ' in the query string', header: ' in the headers' };

/** The key or list of keys that a call gives, or `undefined` for none. A wrong shape is a 400. */
export function givenKey(
  { key, max, binding }: PlannedBinding,
  context: ExecutionContext,
): unknown {
  const value = key.read(context);
  if (value === undefined) {
    if (binding.parts.options.optional) return undefined;
    throw invalidKey(key, 'is required');
  }
  if (max !== undefined) return givenList(key, value, max);
  // A single key in a payload is a miss, whatever its shape.
  if (isKey(value) || !key.source) return value;
  throw invalidKey(key, 'must be one string or integer');
}

export function invalidKey({ name, source }: Key, fault: string): InvalidKeyException {
  return new InvalidKeyException(`'${name}'${source ? PLACES[source] : ''} ${fault}.`);
}

function givenList(key: Key, value: unknown, max: number): unknown[] {
  const list = key.source === 'query' && typeof value === 'string' ? [value] : value;
  if (Array.isArray(list) && (list.length === 0 || list.length > max))
    throw invalidKey(key, `must hold from 1 to ${max} keys`);
  // A copy, since a pipe may change the list in place.
  if (Array.isArray(list) && list.every(isKey)) return [...(list as unknown[])];
  throw invalidKey(key, 'must be a list of strings or integers');
}

function isKey(value: unknown): boolean {
  if (typeof value === 'number') return Number.isSafeInteger(value);
  return typeof value === 'string' || keyText(value) !== undefined;
}
