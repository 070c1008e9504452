// The keys of Nest's optional packages are spelt out where they are read, so that those packages
// stay unloaded.
import type { Type } from '@nestjs/common';
import { ContextUtils } from '@nestjs/core/helpers/context-utils.js';
import type { Fields } from '../../common/objects.js';

/** Otherwise Nest takes an instance's `constructor` for its class, whatever a mixin put there. */
export const NEST_TRACKS_CLASSES = 'getParamsHost' in ContextUtils.prototype;

export function metadata<T>(key: string, target: object): T | undefined {
  return Reflect.getMetadata(key, target) as T | undefined;
}

/** The class that member decorators wrote to: `type`, unless that is a proxy or has a mixin. */
export function declaringClass(type: Type, method: string): Type {
  const prototype = type.prototype as Fields;
  const declaring = prototype.constructor as Type;
  return (declaring.prototype as Fields)[method] === prototype[method] ? declaring : type;
}
