import { AuthzConfigError } from '../../authz-config.error.js';
import { isEnum } from '../../binding/model-conventions.js';
import { isModel } from '../../model.js';
import { spellingHint } from '../../spelling.js';
import { type Claim, claimNamed } from './claims.js';
import type { KeySpace } from './keys.js';

/** What a parameter's name says about the records that come after it. */
export interface Kinship {
  /** Whether its model has `resolveChildRouteBinding`, and so may be the parent of anything. */
  namesParent(param: string): boolean;
  /** Whether an adapter sees its model as related to the claim's. */
  namesRelative(param: string, claim: Claim): boolean;
}

const labelOf = ({ target, key }: Claim): string =>
  isModel(target) ? target.name : `'${key.name}'`;

/** The binding that a record is scoped to. Throws where it would be left unscoped by accident. */
export function parentOf(
  claim: Claim,
  claims: readonly Claim[],
  space: KeySpace,
  kinship: Kinship,
): Claim | undefined {
  if (isEnum(claim.target)) return undefined;
  const { parent: named, belongsTo, scoped } = claim.options;
  if (scoped === false) {
    if (named === undefined && belongsTo === undefined) return undefined;
    throw new AuthzConfigError(
      `${labelOf(claim)} has { scoped: false }, so 'parent' and 'belongsTo' would be ignored. Remove one or the other.`,
    );
  }

  const records = claims.filter(({ target }) => !isEnum(target));
  let parent = named === undefined ? undefined : namedParent(claim, named, records, space);
  if (space.isPath) {
    const earlier = space.declared.slice(0, space.declared.indexOf(claim.key));
    parent ??= earlier.map((key) => records.find((record) => record.key === key)).findLast(Boolean);
    // A parent of anything above the claim's own parent is that one's concern.
    const parentAt = parent ? earlier.indexOf(parent.key) : -1;
    const forgotten = earlier.find(
      (key, index) =>
        !claims.some((other) => other.key === key) &&
        ((index > parentAt && kinship.namesParent(key.name)) ||
          kinship.namesRelative(key.name, claim)),
    );
    if (forgotten) {
      throw new AuthzConfigError(
        `Nothing binds ':${forgotten.name}', so ${labelOf(claim)} would be found under any value of it. Bind it too, or say { scoped: false } if they are unrelated.`,
      );
    }
  } else if (!parent && !isRoot(claim, records)) {
    throw new AuthzConfigError(
      `${labelOf(claim)} is one of several bindings, and there is no path to order them. Name its { parent }, or say { scoped: false }.`,
    );
  }

  if (!parent && (belongsTo !== undefined || scoped)) {
    throw new AuthzConfigError(
      `${labelOf(claim)} has no bound parent, so '${scoped ? 'scoped' : 'belongsTo'}' would be ignored. Bind its parent too, or remove the option.`,
    );
  }
  return parent;
}

function namedParent(
  claim: Claim,
  name: string,
  records: readonly Claim[],
  space: KeySpace,
): Claim {
  const others = records.filter((record) => record !== claim);
  const parent = claimNamed(others, name, space);
  if (parent) return parent;
  const hint = spellingHint(
    name,
    others.map(({ key }) => key.name),
  );
  throw new AuthzConfigError(
    `The parent '${name}' of ${labelOf(claim)} is not a bound record.${hint || ' Bind it too.'}`,
  );
}

/** Outside HTTP, one binding may say nothing: one that is named as a parent, or else the first. */
function isRoot(claim: Claim, records: readonly Claim[]): boolean {
  const silent = records.filter(
    ({ options }) => options.parent === undefined && options.scoped !== false,
  );
  const parents = records.map(
    ({ options }) => options.parent && claimNamed(records, options.parent),
  );
  return claim === (silent.find((record) => parents.includes(record)) ?? records[0]);
}
