import { AuthzConfigError } from '../../common/authz-config.error.js';
import type { Fields } from '../../common/objects.js';
import { equalTo } from '../../data/comparisons.js';
import type { ColumnTest, Condition, RelationTest, Value } from '../../data/condition.js';
import { evaluate } from '../../data/evaluate.js';
import { identityOf, valueOf } from '../../data/values.js';
import { type PathColumn, primitive } from './columns.js';
import { mongoose } from './library.js';
import { endsOf } from './relations.js';

/** For each test of a reference, the keys of the related documents that meet its condition. */
type RelatedKeys = ReadonlyMap<RelationTest, readonly Value[]>;

/** MongoDB takes a pattern of 16 KB. */
const PATTERN_LENGTH = 4000;

// Trusted, or `sanitizeFilter` would take the operators for a value.
const at = (path: string, operators: Fields): Fields => ({ [path]: mongoose.trusted(operators) });
const nothing = (): Fields => at('_id', { $in: [] });
const all = (parts: Fields[]): Fields => (parts.length === 1 ? parts[0]! : { $and: parts });
const any = (parts: Fields[]): Fields =>
  parts.length > 1 ? { $or: parts } : (parts[0] ?? nothing());

/**
 * The filter for the documents that meet a condition, or that fail it. Negation goes down to the
 * fields, so that a document with a value of the wrong type, which no check can judge, does neither.
 */
export function toFilter(condition: Condition, keys: RelatedKeys, holds = true): Fields {
  if (typeof condition === 'boolean') return condition === holds ? {} : nothing();
  if (condition.kind === 'not') return toFilter(condition.condition, keys, !holds);
  if ('conditions' in condition) {
    const parts = condition.conditions.map((each) => toFilter(each, keys, holds));
    return (condition.kind === 'allOf') === holds ? all(parts) : any(parts);
  }
  if (condition.kind !== 'related') return fieldFilter(condition, holds);
  if (condition.relation.isEmbedded) return embeddedFilter(condition, keys, holds);

  const [own] = endsOf(condition.relation);
  const test = equalTo(
    own,
    keys.get(condition)!.flatMap((key) => valueOf(own, key) ?? []),
  );
  return toFilter(test, keys, holds);
}

/** Dotted paths would let each field be met by another element. */
function embeddedFilter(
  { relation, condition }: RelationTest,
  keys: RelatedKeys,
  holds: boolean,
): Fields {
  const inner = toFilter(condition, keys, holds);
  if (holds) return at(relation.name, { $elemMatch: inner });
  return { $nor: [at(relation.name, { $elemMatch: condition === true ? {} : { $nor: [inner] } })] };
}

type Comparison = Exclude<ColumnTest, { kind: 'null' }>;

/** A field is `null`, or is missing and counts as its default, or has a value. */
function fieldFilter(test: ColumnTest, holds: boolean): Fields {
  const { storedName, absent, bsonTypes, name, isList } = test.column as PathColumn;
  if (isList) {
    const some = matching(test as Comparison, holds, {});
    return holds ? some : { $nor: [some] };
  }
  const isWanted = (stored: unknown): boolean => evaluate(test, () => stored, name) === holds;
  // MongoDB would look into an array.
  const single = (): Fields => (storedName === '_id' ? {} : { $not: { $type: 'array' } });
  const hasValue = (): Fields => at(storedName, { $type: bsonTypes, ...single() });
  const parts: Fields[] = [];
  if (test.kind !== 'null') {
    parts.push(
      holds
        ? matching(test, true, single())
        : all([hasValue(), { $nor: [matching(test, false, {})] }]),
    );
  } else if (!holds) parts.push(hasValue());
  if (isWanted(null)) parts.push(at(storedName, { $type: 'null', ...single() }));
  if (isWanted(absent)) parts.push(at(storedName, { $exists: false }));
  return any(parts);
}

function matching(test: Comparison, holds: boolean, others: Fields): Fields {
  const column = test.column as PathColumn;
  const { storedName, type, bsonTypes } = column;
  const values = test.kind === 'oneOf' ? test.values : [test.value];
  const operands = values.map((value) => operandOf(column, value));
  if (Array.isArray(bsonTypes)) {
    const texts = holds ? values : patternsFor(values as string[], 'i');
    return at(storedName, { $in: [...operands, ...texts], ...others });
  }
  const isSentAsGiven = survivesCasting(column, values, operands);
  if (type.kind === 'text' || type.kind === 'enum') {
    // The values use the index. The patterns are blind to collations, and no setter changes them.
    const exactly = at(storedName, { $in: patternsFor(values as string[]), ...others });
    return isSentAsGiven ? all([at(storedName, { $in: operands }), exactly]) : exactly;
  }
  if (!isSentAsGiven) {
    throw new AuthzConfigError(
      `Mongoose would change the value that '${column.name}' is compared with, by a setter or by rounding. Compare it with a value that it keeps, or use scope().`,
    );
  }
  const comparison = test.kind === 'oneOf' ? { $in: operands } : { [`$${test.kind}`]: operands[0] };
  return at(storedName, { ...comparison, ...others });
}

/** As it is stored, since neither the driver nor `aggregate` casts. */
function operandOf({ type, isBigint }: PathColumn, value: Value): unknown {
  if (type.kind === 'objectId') return new mongoose.Types.ObjectId(value as string);
  if (type.kind === 'uuid') return new mongoose.mongo.UUID(value as string);
  if (isBigint) return BigInt(value as number);
  return typeof value === 'bigint' ? Number(value) : value;
}

/** Mongoose runs a path's setters on the values in a filter. */
function survivesCasting(
  column: PathColumn,
  values: readonly Value[],
  operands: unknown[],
): boolean {
  const { path, isList } = column;
  const cast = (operand: unknown): unknown =>
    path.setters.length === 0 || isList ? operand : path.castForQuery(null, operand);
  const isSame = (value: Value, sent: unknown): boolean =>
    typeof value === 'bigint'
      ? value === BigInt(sent as number)
      : identityOf([value]) === identityOf([valueOf(column, primitive(sent))]);
  try {
    return values.every((value, index) => isSame(value, cast(operands[index])));
  } catch {
    return false;
  }
}

/** Patterns that together match these texts, and no other. */
function patternsFor(texts: readonly string[], flags = ''): RegExp[] {
  const groups: string[] = [];
  for (const text of texts) {
    const literal = text
      .replace(
        /[^\w \P{ASCII}]/gu,
        (sign) => `\\x${sign.charCodeAt(0).toString(16).padStart(2, '0')}`,
      )
      // JavaScript would write these in a way that MongoDB does not read.
      .replace(/[\u2028\u2029]/g, (sign) => `\\x{${sign.charCodeAt(0).toString(16)}}`);
    const last = groups.at(-1);
    if (last === undefined || last.length + literal.length > PATTERN_LENGTH) groups.push(literal);
    else groups[groups.length - 1] = `${last}|${literal}`;
  }
  // `$` would also match before a final line break.
  return groups.map((group) => new RegExp(`^(?:${group})\\z`, flags));
}
