import { AuthzConfigError } from '../../common/authz-config.error.js';

/** A mistake that one more parameter, such as one in the global prefix, could put right. */
export class ParameterError extends AuthzConfigError {}

const unbound = new WeakMap<Error, string>();

/** Marks a mistake that binding this parameter would put right, maybe for many handlers at once. */
export function aboutUnbound<Mistake extends Error>(param: string, error: Mistake): Mistake {
  unbound.set(error, param);
  return error;
}

export function unboundParameterOf(error: Error): string | undefined {
  return unbound.get(error);
}
