import { isEnum } from '../../binding/model-conventions.js';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { spellingHint } from '../../common/spelling.js';
import type { KeySpace } from '../transports/key.js';
import { bindingNamed } from './binding-names.js';
import {
  assertNoForgottenParameter,
  assertNoForgottenTenant,
  assertNoNamesakeInPath,
  labelOf,
} from './forgotten-parents.js';
import type { Kinship } from './kinship.js';
import { aboutUnbound, ParameterError } from './parameter.error.js';
import type { KeyedBinding } from './plan.js';

/** The binding that a record is scoped to. Throws where it would be left unscoped by accident. */
export function parentOf(
  binding: KeyedBinding,
  bindings: readonly KeyedBinding[],
  space: KeySpace,
  kinship: Kinship,
): KeyedBinding | undefined {
  if (binding.key.source) assertNoNamesakeInPath(binding, bindings, space);
  if (isEnum(binding.target)) return undefined;
  const { parent: named, belongsTo, scoped } = binding.options;
  if (scoped === false) {
    if (named === undefined && belongsTo === undefined) return undefined;
    throw new AuthzConfigError(
      `${labelOf(binding)} has { scoped: false }, so 'parent' and 'belongsTo' would be ignored. Remove one or the other.`,
    );
  }

  const records = bindings.filter(({ target }) => !isEnum(target));
  let parent = named === undefined ? undefined : namedParent(binding, named, records, space);
  const isInPath = space.isPath && !binding.key.source;
  if (isInPath) parent ??= recordsInPath(records, space, binding).at(-1);
  if (space.isPath) assertNoForgottenParameter(binding, parent, bindings, space, kinship);
  if (parent?.isList) {
    throw new AuthzConfigError(
      `The parent '${named}' of ${labelOf(binding)} is a list. Name one record, or say { scoped: false }.`,
    );
  }
  if (!parent && isInPath) {
    const others = records.filter((each) => !ancestorsOf(each, records, space).has(binding));
    assertNoForgottenTenant(binding, others, kinship);
  } else if (!parent && !isRoot(binding, records, space)) {
    throw new AuthzConfigError(
      `${labelOf(binding)} is one of several bindings, and there is no path to order them. Name its { parent }, or say { scoped: false }.`,
    );
  }

  if (!parent && (belongsTo !== undefined || scoped)) {
    throw new ParameterError(
      `${labelOf(binding)} has no bound parent, so '${scoped ? 'scoped' : 'belongsTo'}' would be ignored. Bind its parent too, or remove the option.`,
    );
  }
  return parent;
}

function namedParent(
  binding: KeyedBinding,
  name: string,
  records: readonly KeyedBinding[],
  space: KeySpace,
): KeyedBinding {
  const others = records.filter((record) => record !== binding);
  const parent = bindingNamed(others, name, space);
  if (parent) return parent;
  const hint = spellingHint(
    name,
    others.map(({ key, options }) => options.as ?? key.name),
  );
  const error = new ParameterError(
    `The parent '${name}' of ${labelOf(binding)} is not a bound record.${hint || ' Bind it too.'}`,
  );
  const isUnbound = space.isPath && space.named(name) && name !== binding.key.name;
  throw isUnbound ? aboutUnbound(name, error) : error;
}

/** The records of the path in its order, up to one of them or to its end. */
function recordsInPath(
  records: readonly KeyedBinding[],
  { declared, isPath }: KeySpace,
  end?: KeyedBinding,
): KeyedBinding[] {
  const keys = isPath ? declared.slice(0, end && declared.indexOf(end.key)) : [];
  return keys.flatMap((key) => records.find((record) => record.key === key) ?? []);
}

function ancestorsOf(
  start: KeyedBinding,
  records: readonly KeyedBinding[],
  space: KeySpace,
): Set<KeyedBinding> {
  const above = (each: KeyedBinding): KeyedBinding | undefined => {
    const { parent, scoped } = each.options;
    if (parent)
      return bindingNamed(
        records.filter((record) => record !== each),
        parent,
        space,
      );
    if (each.key.source || scoped === false) return undefined;
    return recordsInPath(records, space, each).at(-1);
  };
  const ancestors = new Set<KeyedBinding>();
  for (let next = above(start); next && !ancestors.has(next); next = above(next))
    ancestors.add(next);
  return ancestors;
}

/**
 * Of the bindings that no path orders, one may say nothing: the one that the path's records are
 * under. Without those, it is one that is named as a parent, or else the first.
 */
function isRoot(binding: KeyedBinding, records: readonly KeyedBinding[], space: KeySpace): boolean {
  const [first] = recordsInPath(records, space);
  if (first) return ancestorsOf(first, records, space).has(binding);
  const silent = records.filter(
    ({ options }) => options.parent === undefined && options.scoped !== false,
  );
  const parents = records.map(
    ({ options }) => options.parent && bindingNamed(records, options.parent),
  );
  return binding === (silent.find((record) => parents.includes(record)) ?? records[0]);
}
