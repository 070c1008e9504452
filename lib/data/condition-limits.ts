import { MAX_ONE_OF } from './operands.js';

// Each is below where the parser of libSQL, or its list of parameters, gives out.
const MAX_DEPTH = 20;
const MAX_RELATION_DEPTH = 6;
const MAX_SIZE = MAX_ONE_OF + 2000;

/** How far into a condition the reader is. It carries on through `Where.can`. */
export interface Position {
  readonly depth: number;
  readonly relationDepth: number;
  /** Counts the parts and values read so far. */
  readonly size: { count: number };
}

/** Counts further parts of a condition, and gives the fault once it is too deep or too large. */
export function countParts(parts: number, position: Position): string | undefined {
  if (position.depth > MAX_DEPTH || position.relationDepth > MAX_RELATION_DEPTH) {
    return `is nested too deeply: the limit is ${MAX_DEPTH} levels, ${MAX_RELATION_DEPTH} of them relations. Flatten it.`;
  }
  if ((position.size.count += parts) <= MAX_SIZE) return undefined;
  return `is past the limit of ${MAX_SIZE} parts and values for one condition. Follow a relation instead of listing keys.`;
}
