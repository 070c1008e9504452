import type { ApplicationConfig } from '@nestjs/core';
import { type Fields, prototypeChain } from '../../common/objects.js';
import { enhancersOf } from '../handlers/enhancers.js';
import type { Handler } from '../handlers/handler.js';
import { replaceParameterTypes } from '../handlers/parameters.js';

/** What nestjs-zod takes for a schema that accepts anything. Its strict mode refuses `Object`. */
class AnyZodDto {
  static readonly isZodDto = true;
  static readonly schema = { parse: (value: unknown): unknown => value };
}

/** Gives each `@Bind` parameter a type that the handler's validation pipes pass through. */
export function shieldBoundParameters(handler: Handler, config: ApplicationConfig): void {
  const { type, method, callback, parameters, binds } = handler;
  const bound = parameters.filter(({ data }) => binds.some((bind) => bind === data));
  if (bound.length === 0) return;

  const passingType = (): unknown => {
    const pipes = [
      ...config.getGlobalPipes(),
      ...enhancersOf('pipe', type),
      ...enhancersOf('pipe', callback),
    ] as Fields[];
    // Such a ValidationPipe passes only the built-in types.
    const needsObject = pipes.some((pipe) => pipe.validateCustomDecorators);
    return !needsObject && pipes.some(isZodPipe) ? AnyZodDto : Object;
  };
  replaceParameterTypes(
    type,
    method,
    bound.map(({ index }) => index),
    passingType,
  );
}

// By name, because nestjs-zod makes a new class for each set of options.
function isZodPipe(pipe: object): boolean {
  const start = typeof pipe === 'function' ? ((pipe.prototype as object | undefined) ?? {}) : pipe;
  return prototypeChain(start).some(({ constructor }) => constructor?.name === 'ZodValidationPipe');
}
