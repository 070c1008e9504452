import { AuthzConfigError } from '../../common/authz-config.error.js';
import { isEnum } from '../../binding/model-conventions.js';
import { isModel } from '../../common/model.js';
import { likeness } from '../../common/naming.js';
import { spellingHint } from '../../common/spelling.js';
import { bindingNamed } from './keyed-bindings.js';
import type { KeyedBinding } from './plan.js';
import type { Key, KeySpace } from '../transports/key.js';
import type { Kinship } from './kinship.js';
import { ParameterError } from './parameter.error.js';

const labelOf = ({ target, key }: KeyedBinding): string =>
  isModel(target) ? target.name : `'${key.name}'`;

/** The binding that a record is scoped to. Throws where it would be left unscoped by accident. */
export function parentOf(
  binding: KeyedBinding,
  bindings: readonly KeyedBinding[],
  space: KeySpace,
  kinship: Kinship,
): KeyedBinding | undefined {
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
  if (space.isPath) {
    const earlier = space.declared.slice(0, space.declared.indexOf(binding.key));
    parent ??= earlier.map((key) => records.find((record) => record.key === key)).findLast(Boolean);
    // A parent of anything above the binding's own parent is that one's concern.
    const parentAt = parent ? earlier.indexOf(parent.key) : -1;
    const forgotten = earlier.find((each, index) => {
      if (bindings.some((other) => other.key === each)) return false;
      const key = lendsSegment(each, records, space) ? { ...each, segment: undefined } : each;
      if (kinship.namesRelative(key, binding)) return true;
      if (index > parentAt)
        return kinship.namesParent(key) || kinship.suggestsRelative(key, binding);
      return kinship.suggestsRelative(key, binding) && !kinship.suggestsRelative(key, parent!);
    });
    if (forgotten) {
      throw new AuthzConfigError(
        `Nothing binds ':${forgotten.name}', so ${labelOf(binding)} would be found under any value of it. Bind it too, or say { scoped: false } if they are unrelated.`,
      );
    }
  } else if (!parent && !isRoot(binding, records)) {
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

/** In `posts/:year/:post`, the segment names the bound post and not the year. */
function lendsSegment(key: Key, records: readonly KeyedBinding[], { declared }: KeySpace): boolean {
  for (const next of declared.slice(declared.indexOf(key) + 1)) {
    if (next.segment !== undefined) break;
    const record = records.find((each) => each.key === next);
    if (record && likeness(key.segment, labelOf(record)) > 0) return true;
  }
  return false;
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
    others.map(({ key }) => key.name),
  );
  throw new ParameterError(
    `The parent '${name}' of ${labelOf(binding)} is not a bound record.${hint || ' Bind it too.'}`,
  );
}

/** Outside HTTP, one binding may say nothing: one that is named as a parent, or else the first. */
function isRoot(binding: KeyedBinding, records: readonly KeyedBinding[]): boolean {
  const silent = records.filter(
    ({ options }) => options.parent === undefined && options.scoped !== false,
  );
  const parents = records.map(
    ({ options }) => options.parent && bindingNamed(records, options.parent),
  );
  return binding === (silent.find((record) => parents.includes(record)) ?? records[0]);
}
