import { isEnum } from '../../binding/model-conventions.js';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { isModel, isModelClass, isModelToken, type Model } from '../../common/model.js';
import { prototypeChain } from '../../common/objects.js';
import type { RegisteredPolicy } from '../../gate/registered-policy.js';
import { parameterTypes } from '../handlers/parameters.js';
import type { KeySpace } from '../transports/key.js';
import type { KeyedBinding } from './plan.js';

/** What a nested resource's `create` or `viewAny` gets after the user, if it requires anything. */
export function resourceParent(
  policy: RegisteredPolicy | undefined,
  ability: string,
  bindings: readonly KeyedBinding[],
  { declared, isPath }: KeySpace,
): KeyedBinding | undefined {
  const method = policy?.methodFor(ability);
  if (!policy || !method || policy.argumentCount(method) <= 0 || policy.conditionalMark(method))
    return undefined;
  const parent = (isPath ? declared : [])
    .map((key) => bindings.find((each) => each.key === key && !isEnum(each.target)))
    .findLast(Boolean);
  const [, expected] = parameterTypes(policy.type.prototype, method);
  if (!parent || !isModel(parent.target) || fits(parent.target, expected)) return parent;
  throw new AuthzConfigError(
    `${policy.type.name}.${method} declares ${(expected as Model).name} after the user, but the nearest binding in the path is of ${parent.target.name}. Change its type, or check this handler with @SkipAuthz() and @Can('${ability}', Model, 'name').`,
  );
}

// The compiler writes `Object` for an interface, and nothing for a method without a decorator.
function fits(bound: Model, expected: unknown): boolean {
  if (!isModelClass(expected) || expected.name === 'Object') return true;
  return isModelToken(bound)
    ? bound.name === expected.name
    : prototypeChain(bound).includes(expected);
}
