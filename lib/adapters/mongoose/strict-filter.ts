import { unknownMember } from '../../binding/adapter-errors.js';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { type Fields, isObject, isPlainObject } from '../../common/objects.js';
import type { Described } from './relations.js';

const LOGICAL = /\.\$(?:and|or|nor)$/;

/** A copy of the filter, since Mongoose casts in place. Refuses what it would drop or empty. */
export function strictFilter(model: Described, filter: object, path: string): object {
  if (!isPlainObject(filter)) {
    throw new AuthzConfigError(
      `${path} is not a plain object of conditions on ${model.name}. Write it as for find(), with $or for alternatives.`,
    );
  }
  const copy = checkedCopy(filter, path) as Fields;
  assertNothingEmptied(filter, cast(model, checkedCopy(filter, path) as Fields, path), path);
  return copy;
}

function checkedCopy(value: unknown, path: string): unknown {
  const isDropped = Array.isArray(value)
    ? value.length === 0 && LOGICAL.test(path)
    : /undefined|symbol|function/.test(typeof value) && !path.endsWith('.$where');
  if (isDropped) throw widening(path, 'holds no condition');
  if (Array.isArray(value))
    return value.map((each, index) => checkedCopy(each, `${path}.${index}`));
  if (!isPlainObject(value)) return value;
  // The spread keeps the mark of `mongoose.trusted`.
  const copy = { ...value };
  for (const name of Object.keys(copy)) copy[name] = checkedCopy(copy[name], `${path}.${name}`);
  return copy;
}

function cast({ source, name, members }: Described, filter: Fields, path: string): unknown {
  try {
    return source.find().setOptions({ strictQuery: 'throw' }).cast(source, filter);
  } catch (cause) {
    const { name: kind, path: field = '' } = cause as Error & { path?: string };
    if (kind === 'StrictModeError')
      throw unknownMember(path, name, 'field', field, members.paths.keys());
    // Mongoose's message holds the value, which may be personal.
    throw new AuthzConfigError(
      `${field ? `${path}.${field}` : path} does not fit the schema of ${name}. Give it a value of the field's type.`,
      { cause },
    );
  }
}

function assertNothingEmptied(given: unknown, sent: unknown, path: string): void {
  if (given === '' && (sent === null || sent === undefined))
    throw widening(path, "is '', which Mongoose takes for null");
  if (!(isPlainObject(given) || Array.isArray(given)) || !isObject(sent)) return;
  // A list of values has become an `$in`.
  const parts = (Array.isArray(given) && !Array.isArray(sent) ? sent.$in : sent) as
    Fields | undefined;
  for (const [name, each] of Object.entries(given)) {
    if (parts && name in parts) assertNothingEmptied(each, parts[name], `${path}.${name}`);
  }
}

function widening(path: string, fault: string): AuthzConfigError {
  return new AuthzConfigError(`${path} ${fault}, and that would widen the query. Give it a value.`);
}
