import type { Type } from '@nestjs/common';
import type { ExternalContextCreator } from '@nestjs/core/helpers/external-context-creator.js';
import { append } from '../../../common/objects.js';
import { enhancersOf, setEnhancers } from '../../handlers/enhancers.js';
import type { HandlerIndex } from '../../handlers/handler-index.js';
import type { Handler } from '../../handlers/handler.js';
import { unjudgedCall } from '../../handlers/unjudged-call.js';
import { noteResolution } from './fields.js';

/** One application's guard and interceptor. */
export interface Enhancers {
  readonly guard: object;
  readonly interceptor: object;
}

type Resolve = (...args: unknown[]) => Promise<unknown>;

/**
 * Adds the enhancers to a resolver's function only while this application sets it up. Left there as
 * classes, they would stop another application that shares the resolver, and be skipped wherever
 * Nest cannot tell the resolver's module.
 */
export function enhanceResolvers(
  creator: ExternalContextCreator,
  handlers: HandlerIndex,
  enhancers: Enhancers,
): void {
  const byPrototype = new Map<unknown, Handler[]>();
  for (const handler of handlers.all) {
    if (handler.transport === 'graphql') append(byPrototype, handler.type.prototype, handler);
  }
  if (byPrototype.size === 0) return;
  const create = creator.create.bind(creator);

  creator.create = (...given) => {
    const [instance, callback, method, , , , , options, transport] = given;
    const handler = byPrototype
      .get(Object.getPrototypeOf(instance))
      ?.find((each) => each.method === method && each.transport === transport);
    if (!handler) return create(...given);
    const skipsRedaction = handler.redactions.length > 0 && !options?.interceptors;
    if (handler.isGuarded && options && (!options.guards || skipsRedaction)) {
      return () => Promise.reject(unjudgedCall(handler.name));
    }
    const resolve: Resolve = withEnhancers(handler, callback, enhancers, () => create(...given));
    handlers.wired.add(handler);
    if (!handler.isGuarded || handler.verb !== 'Field') return resolve;
    return (...args: unknown[]) => {
      noteResolution(args);
      return resolve(...args);
    };
  };
}

function withEnhancers<T>(
  { isGuarded }: Handler,
  callback: object,
  enhancers: Enhancers,
  setUp: () => T,
): T {
  const kinds = isGuarded ? (['guard', 'interceptor'] as const) : (['interceptor'] as const);
  const before = kinds.map((kind) => [kind, enhancersOf(kind, callback)] as const);
  for (const [kind, others] of before) {
    // The class is there if the function is a route too.
    const type = enhancers[kind].constructor as Type;
    setEnhancers(kind, [...others.filter((each) => each !== type), enhancers[kind]], callback);
  }
  try {
    return setUp();
  } finally {
    for (const [kind, others] of before) setEnhancers(kind, others, callback);
  }
}
