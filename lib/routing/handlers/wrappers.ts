// Tracing libraries hand Nest a wrapper that carries a copy of the handler's metadata.
import type { Fields } from '../../common/objects.js';
import { controllerEndpoints, providerEndpoints } from './endpoints.js';
import { enhancersOf } from './enhancers.js';
import type { Handler } from './handler.js';

const ORIGINAL_CALLBACK = 'nestjs-authz:original-callback';

/** The handler's function and the wrappers made so far. Later ones will copy the mark themselves. */
export function markCallbacks({ type, method, callback, registrations }: Handler): Set<object> {
  const holders = [type.prototype, ...registrations.map(({ wrapper }) => wrapper.instance)] as (
    Fields | undefined
  )[];
  const wrappers = holders
    .map((holder) => holder?.[method])
    .filter((found): found is object => typeof found === 'function' && found !== callback)
    .filter(
      (found) =>
        controllerEndpoints(found).length + providerEndpoints(type, method, found).length > 0,
    );
  const callbacks = new Set([callback, ...wrappers]);
  for (const each of callbacks) Reflect.defineMetadata(ORIGINAL_CALLBACK, callback, each);
  return callbacks;
}

/** The function that `callback` wraps. A copy that lacks the last guard does not count as one. */
export function originalOf(callback: object): object {
  const original = Reflect.getMetadata(ORIGINAL_CALLBACK, callback) as object | undefined;
  const lastGuard = (target: object): unknown => enhancersOf('guard', target).at(-1);
  return original && lastGuard(original) === lastGuard(callback) ? original : callback;
}
