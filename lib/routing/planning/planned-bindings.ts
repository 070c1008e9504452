import type { BindingCompiler } from '../../binding/binding-compiler.js';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import type { KeySpace } from '../transports/key.js';
import { DEFAULT_MAX_KEYS } from './key-options.js';
import type { Kinship } from './kinship.js';
import { parentOf } from './parents.js';
import type { Attempt, KeyedBinding, PlannedBinding } from './plan.js';

/** Compiles each binding after its parent. One that fails is reported, and left out. */
export function plannedBindings(
  bindings: readonly KeyedBinding[],
  space: KeySpace,
  compiler: BindingCompiler,
  kinship: Kinship,
  attempt: Attempt,
): Map<KeyedBinding, PlannedBinding> {
  const planned = new Map<KeyedBinding, PlannedBinding>();
  const compile = (binding: KeyedBinding, descendants: readonly KeyedBinding[]): void => {
    if (planned.has(binding)) return;
    if (descendants.includes(binding)) {
      throw new AuthzConfigError(
        `'${binding.key.name}' is its own ancestor. Remove one of the 'parent' options.`,
      );
    }
    const keyedParent = parentOf(binding, bindings, space, kinship);
    if (keyedParent) compile(keyedParent, [...descendants, binding]);
    const parent = keyedParent && planned.get(keyedParent);
    const { key, target, options, prefersTrashed } = binding;
    const compiled = compiler.compile({
      param: key.name,
      target,
      options,
      prefersTrashed,
      parent: parent?.binding.parts,
    });
    const max = binding.isList ? (options.max ?? DEFAULT_MAX_KEYS) : undefined;
    planned.set(binding, {
      kind: 'binding',
      index: planned.size,
      key,
      binding: compiled,
      max,
      parent,
    });
  };
  const position = ({ key }: KeyedBinding): number =>
    space.isPath && !key.source ? space.declared.indexOf(key) : space.declared.length;
  for (const binding of bindings.toSorted((a, b) => position(a) - position(b)))
    attempt(() => compile(binding, []));
  return planned;
}
