import { KEY_SOURCES, sourceIn } from '../../binding/bind-options.js';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import type { KeySpace } from '../transports/key.js';
import type { DeclaredBinding } from './plan.js';

export const DEFAULT_MAX_KEYS = 1000;

/** Refuses the options about a binding's key that cannot be honoured together, or here. */
export function assertKeyOptions(binding: DeclaredBinding, space: KeySpace): void {
  const fault = placeFault(binding, space) ?? listFault(binding, space);
  if (fault) throw new AuthzConfigError(fault);
}

function placeFault({ options }: DeclaredBinding, { isPath }: KeySpace): string | undefined {
  const places = (['param', ...KEY_SOURCES] as const).filter((name) => options[name]);
  if (places.length > 1)
    return `A binding has both '${places[0]}' and '${places[1]}', but its key is in one place. Keep one.`;
  const source = sourceIn(options);
  if (!source) return undefined;
  if (!isPath)
    return `The option '${source}' needs an HTTP request. Name the argument or the payload's key with 'param'.`;
  const isWellFormed = source === 'header' ? /^[!#-'*+.\w^`|~-]+$/ : /^[^.]+(?:\.[^.]+)*$/;
  if (isWellFormed.test(options[source]!)) return undefined;
  return `The option '${source}' is '${options[source]}', which no request can hold. Give it ${source === 'header' ? "a header's name" : "a dotted path, as in 'project.id'"}.`;
}

function listFault({ options, isList }: DeclaredBinding, { isPath }: KeySpace): string | undefined {
  const { max, body, query } = options;
  if (max !== undefined && !isList)
    return "The option 'max' is for a list. Bind one, as in @Bind([Model]), or remove the option.";
  if (max !== undefined && !(Number.isSafeInteger(max) && max > 0))
    return `The option 'max' is ${max}. Give it a whole number above 0.`;
  if (isList && isPath && !body && !query)
    return "A path or a header holds no list of keys. Say where it is, as in { body: 'ids' } or { query: 'ids' }.";
  return undefined;
}
