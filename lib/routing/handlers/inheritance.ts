import type { Type } from '@nestjs/common';
import { methodOwners, prototypeChain } from '../../common/objects.js';
import {
  classDeclarations,
  type Declarations,
  isResource,
  methodDeclarations,
  type ResourceDeclaration,
  FAIL_CLOSED_METHOD,
} from './declarations.js';

/** What holds for one method, once its class and base classes are taken into account. */
export interface AppliedDeclarations {
  /** Base class, class, then method. */
  readonly checks: Declarations['checks'];
  /** Also those whose check is lifted here: they still say how the record is bound. */
  readonly resources: readonly ResourceDeclaration[];
  /** Whether the method itself has, or keeps from its parent, a `@Can` or a `@SkipAuthz`. */
  readonly speaksForItself: boolean;
  /** Whether having no check is deliberate. */
  readonly isSkipped: boolean;
  readonly routeNames: readonly string[];
}

export function appliedDeclarations(type: Type, method: string): AppliedDeclarations {
  const baseFirst = prototypeChain(type.prototype as object).reverse();
  const definedAt = baseFirst.findLastIndex((prototype) => Object.hasOwn(prototype, method));
  const onClasses = baseFirst.map(classDeclarations);
  const onMethods = baseFirst.map((prototype) => methodDeclarations(prototype, method));
  const own = onMethods[definedAt];
  // A decorator may have put a wrapper of an inherited method here, with a copy of its metadata.
  const ownerDepth = own ? onMethods.indexOf(own) : definedAt;
  const methodSkips = own?.skips ?? false;

  const skippingDepth = onClasses.findLastIndex((declarations) => declarations?.skips);
  const classChecksFrom = (depth: number): Declarations['checks'] =>
    onClasses
      .slice(Math.max(depth, skippingDepth))
      .flatMap((declarations) => declarations?.checks ?? []);
  const nearest = methodSkips
    ? own
    : onMethods.findLast((declarations) => declarations?.checks.length);
  const methodChecks = nearest?.checks ?? [];

  return {
    checks: [...classChecksFrom(methodSkips ? ownerDepth + 1 : 0), ...methodChecks],
    resources: classChecksFrom(0).filter(isResource),
    speaksForItself: methodSkips || methodChecks.length > 0,
    isSkipped: methodSkips || skippingDepth >= ownerDepth,
    routeNames: own?.routeNames ?? [],
  };
}

/** The methods of a class that carry `@Can`, `@Bind` or `@RouteName` themselves. */
export function decoratedMethods(type: Type): string[] {
  return [...methodOwners(type.prototype as object)]
    .filter(([method]) => method !== FAIL_CLOSED_METHOD)
    .filter(([method, owner]) => {
      const own = methodDeclarations(owner, method);
      return own && (own.binds || own.checks.length + own.routeNames.length > 0);
    })
    .map(([method]) => method);
}

/** Whether `@Bind` is written on the method that the class has under this name. */
export function declaresBind(type: Type, method: string): boolean {
  const owner = methodOwners(type.prototype as object).get(method)!;
  return methodDeclarations(owner, method)?.binds ?? false;
}

export function hasClassChecks(type: Type): boolean {
  return appliedDeclarations(type, 'constructor').checks.length > 0;
}
