import { AuthzConfigError } from '../../common/authz-config.error.js';
import type { BindingCompiler } from '../../binding/binding-compiler.js';
import type { Attempt, KeyedBinding } from './keyed-bindings.js';
import type { KeySpace } from './keys.js';
import type { Kinship } from './kinship.js';
import { parentOf } from './parents.js';
import type { PlannedBinding } from './plan.js';

/** Compiles each claim after its parent. One that fails is reported, and has no slot. */
export function compileSlots(
  claims: readonly KeyedBinding[],
  space: KeySpace,
  compiler: BindingCompiler,
  kinship: Kinship,
  attempt: Attempt,
): Map<KeyedBinding, PlannedBinding> {
  const slots = new Map<KeyedBinding, PlannedBinding>();
  const compile = (claim: KeyedBinding, descendants: readonly KeyedBinding[]): void => {
    if (slots.has(claim)) return;
    if (descendants.includes(claim)) {
      throw new AuthzConfigError(
        `'${claim.key.name}' is its own ancestor. Remove one of the 'parent' options.`,
      );
    }
    const parentClaim = parentOf(claim, claims, space, kinship);
    if (parentClaim) compile(parentClaim, [...descendants, claim]);
    const parent = parentClaim && slots.get(parentClaim);
    const { key, target, options, prefersTrashed } = claim;
    const binding = compiler.compile({
      param: key.name,
      target,
      options,
      prefersTrashed,
      parent: parent?.binding.parts,
    });
    slots.set(claim, { kind: 'slot', index: slots.size, key, binding, parent });
  };
  const position = ({ key }: KeyedBinding): number =>
    space.isPath ? space.declared.indexOf(key) : 0;
  for (const claim of claims.toSorted((a, b) => position(a) - position(b)))
    attempt(() => compile(claim, []));
  return slots;
}
