import type { Type } from '@nestjs/common';
import {
  EXCEPTION_FILTERS_METADATA,
  GUARDS_METADATA,
  INTERCEPTORS_METADATA,
  PIPES_METADATA,
} from '@nestjs/common/constants.js';
import { metadata } from './nest-metadata.js';

const ENHANCER_KEYS = {
  guard: GUARDS_METADATA,
  interceptor: INTERCEPTORS_METADATA,
  pipe: PIPES_METADATA,
  filter: EXCEPTION_FILTERS_METADATA,
};

export type EnhancerKind = keyof typeof ENHANCER_KEYS;

export function enhancersOf(kind: EnhancerKind, target: object): readonly unknown[] {
  return metadata(ENHANCER_KEYS[kind], target) ?? [];
}

export function setEnhancers(
  kind: EnhancerKind,
  enhancers: readonly unknown[],
  target: object,
): void {
  Reflect.defineMetadata(ENHANCER_KEYS[kind], enhancers, target);
}

export function putEnhancerLast(kind: EnhancerKind, enhancer: Type, target: object): void {
  const others = enhancersOf(kind, target).filter((each) => each !== enhancer);
  setEnhancers(kind, [...others, enhancer], target);
}
