import { sourceIn } from '../../binding/bind-options.js';
import type { Handler } from '../handlers/handler.js';
import { putPipeLast } from '../handlers/parameters.js';
import { CHECKED_KEYS_PIPE } from '../runtime/checked-keys.js';

/**
 * Lets a call see what pipes make of the keys outside its path. Says whether the handler may have
 * such keys, and so needs the interceptor. It goes by the decorators, since no plan exists yet.
 */
export function watchKeys({ type, method, binds, resources }: Handler): boolean {
  const isWatched =
    binds.some(({ target }) => Array.isArray(target)) ||
    [...binds, ...resources].some(({ options }) => options.optional || sourceIn(options));
  if (isWatched) putPipeLast(type, method, CHECKED_KEYS_PIPE);
  return isWatched;
}
