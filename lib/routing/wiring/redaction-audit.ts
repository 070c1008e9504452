import type { ApplicationConfig } from '@nestjs/core';
import type { AuthzConfigError } from '../../common/authz-config.error.js';
import { isModel } from '../../common/model.js';
import { prototypeChain } from '../../common/objects.js';
import { unknownOptions } from '../../common/spelling.js';
import { wrongImportHint } from '../../common/wrong-import.js';
import { assertListed } from '../../gate/fields/field-lists.js';
import type { RuleRegistry } from '../../gate/rule-registry.js';
import type { RedactDeclaration } from '../handlers/declarations.js';
import { enhancersOf } from '../handlers/enhancers.js';
import type { Handler } from '../handlers/handler.js';
import { repliesItself } from '../handlers/parameters.js';

const CACHE_KEY = 'cache_module:cache_key';

/** Why a handler's reply could not be redacted. */
export function* redactionFaults(
  handler: Handler,
  rules: RuleRegistry,
  config: ApplicationConfig,
): Generator<string> {
  if (handler.redactions.length === 0) return;
  for (const redaction of handler.redactions) yield* declarationFaults(redaction, rules);
  if (repliesItself(handler.type, handler.method, handler.transport)) {
    yield '@Redact cannot see a reply that is sent through @Res(), @Next() or @Ack(). Return it, with @Res({ passthrough: true }) if need be, or send what gate.redact() gives.';
  }
  if (isCachedForAll(handler, config)) {
    yield "CacheInterceptor would give one user's redacted reply to all others. Extend it with a trackBy() that holds the user, or cache the records in a service.";
  }
}

function* declarationFaults(
  { model, options }: RedactDeclaration,
  { policies, fixed }: RuleRegistry,
): Generator<string> {
  yield* unknownOptions(options, ['at']);
  if ('at' in options && (typeof options.at !== 'string' || options.at.split('.').includes(''))) {
    yield "The option 'at' of @Redact is no path. Give it one, as in { at: 'items' }, or remove it.";
  }
  if (!isModel(model)) {
    yield `@Redact got no class or model token. ${wrongImportHint(model)}`;
    return;
  }
  try {
    if (!fixed) assertListed(policies, model, 'view');
  } catch (error) {
    yield (error as AuthzConfigError).message;
  }
}

/** Nest's own keys a reply by its URL or `@CacheKey`. A subclass that picks the key is trusted to add the user. */
function isCachedForAll({ type, callback, verb }: Handler, config: ApplicationConfig): boolean {
  if (verb !== 'GET' && !Reflect.hasMetadata(CACHE_KEY, callback)) return false;
  const interceptors = [
    ...config.getGlobalInterceptors(),
    ...config.getGlobalRequestInterceptors().map(({ metatype }) => metatype),
    ...enhancersOf('interceptor', type),
    ...enhancersOf('interceptor', callback),
  ];
  return interceptors.some((each) => {
    const start = (typeof each === 'function' ? each.prototype : each) as object | undefined;
    const owner = prototypeChain(start ?? {}).find((holder) => Object.hasOwn(holder, 'trackBy'));
    // A subclass may have the same name, but has not the rest of the class as its own.
    return (
      owner?.constructor.name === 'CacheInterceptor' && Object.hasOwn(owner, 'isRequestCacheable')
    );
  });
}
