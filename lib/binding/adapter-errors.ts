import { AuthzConfigError } from '../common/authz-config.error.js';
import { parameterNamesFor } from '../common/model.js';
import { isObject } from '../common/objects.js';
import { spellingHint } from '../common/spelling.js';
import type { LinkSpec } from './adapter.js';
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

/** The error for a `belongsTo` that would compare the parent's key with another model's. */
export function wrongParent(child: string, target: string, link: LinkSpec): AuthzConfigError {
  return new AuthzConfigError(
    `belongsTo '${link.via}' leads from ${child} to ${target}, but the parent is ${link.parentModel?.name}. Name a link to the parent, or pick another parent with { parent }.`,
  );
}

/** The error for a key field whose values have no one spelling in a URL. */
export function unusableKey(place: string, type: string): AuthzConfigError {
  return new AuthzConfigError(
    `${place} has the type ${type}, which cannot be a key. Use an integer, text, UUID or enum field, or write a resolver.`,
  );
}

/** The models that a field is named after, as `postId` is after `Post`, with or without a relation. */
export function modelsNamedByFields(models: Iterable<string>, fields: Iterable<string>): string[] {
  const keys = [...fields].filter((field) => /(?:Id|_id)$/.test(field));
  return [...models].filter((model) =>
    parameterNamesFor(model).some((name) => keys.includes(name)),
  );
}

/** The parent's key as text, for a link by a plain field. `undefined` if no child can hold it. */
export function parentKeyText(link: LinkSpec, parent: unknown): string | undefined {
  const key = link.keyOfParent(parent);
  if (!isObject(key)) return keyText(key);
  throw new AuthzConfigError(
    `The parent's key is an object, which the field '${link.via}' cannot be compared with. Give belongsTo a relation or a function.`,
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
