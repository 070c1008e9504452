import { AuthzConfigError } from '../common/authz-config.error.js';
import { spellingHint } from '../common/spelling.js';
import { keyText } from '../data/key-type.js';

/** The error for an option that names something the model does not have. */
export function unknownMember(
  option: string,
  model: string,
  kind: 'field' | 'relation' | 'field or relation',
  name: string,
  known: Iterable<string>,
): AuthzConfigError {
  return new AuthzConfigError(
    `The option '${option}' names '${name}', but ${model} has no such ${kind}.${spellingHint(name, known)}`,
  );
}

/** A key that is absent or was rounded would match the wrong rows, so it is an error. */
export function exactKey(value: unknown, place: string): unknown {
  if (value === undefined) {
    throw new AuthzConfigError(
      `${place} is undefined, so the parent cannot be checked. Load that field with the record.`,
    );
  }
  if (typeof value === 'number' && keyText(value) === undefined) {
    throw new AuthzConfigError(
      `${place} is not an exact number, so the parent cannot be checked. Load it as a string or bigint.`,
    );
  }
  return value;
}
