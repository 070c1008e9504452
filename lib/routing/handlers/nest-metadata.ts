// The keys of Nest's optional packages are spelt out where they are read, so that those packages
// stay unloaded.
import type { Type } from '@nestjs/common';
import { GuardsConsumer } from '@nestjs/core/guards/guards-consumer.js';
import { InterceptorsConsumer } from '@nestjs/core/interceptors/interceptors-consumer.js';
import type { Fields } from '../../common/objects.js';

/** Whether a call's context will name the class. Most versions name its `constructor`, which a mixin may overwrite. */
export function isNamedInCalls({ prototype }: Type): boolean {
  const instance = Object.create(prototype as object) as object;
  return [new GuardsConsumer(), new InterceptorsConsumer()].every(
    (consumer) => consumer.createContext([], instance, () => {}).getClass().prototype === prototype,
  );
}

export function metadata<T>(key: string, target: object): T | undefined {
  return Reflect.getMetadata(key, target) as T | undefined;
}

/** The class that member decorators wrote to: `type`, unless that is a proxy or has a mixin. */
export function declaringClass(type: Type, method: string): Type {
  const prototype = type.prototype as Fields;
  const declaring = prototype.constructor as Type;
  return (declaring.prototype as Fields)[method] === prototype[method] ? declaring : type;
}
