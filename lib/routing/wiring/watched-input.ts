import { sourceIn } from '../../binding/bind-options.js';
import { writesBody } from '../handlers/declarations.js';
import type { Handler } from '../handlers/handler.js';
import { putPipeLast } from '../handlers/parameters.js';
import { CHECKED_INPUT_PIPE } from '../runtime/checked-input.js';

/**
 * Lets a call see what pipes make of its body, and of the keys outside its path. Says whether the
 * handler may have such input, and so needs the interceptor. No plan exists yet to tell.
 */
export function watchInput({ type, method, checks, binds, resources }: Handler): boolean {
  const isWatched =
    checks.some(writesBody) ||
    binds.some(({ target }) => Array.isArray(target)) ||
    [...binds, ...resources].some(({ options }) => options.optional || sourceIn(options));
  if (isWatched) putPipeLast(type, method, CHECKED_INPUT_PIPE);
  return isWatched;
}
