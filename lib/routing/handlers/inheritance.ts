import type { Type } from '@nestjs/common';
import { methodOwners, prototypeChain } from '../../common/objects.js';
import {
  classDeclarations,
  type Declarations,
  isResource,
  methodDeclarations,
  type RedactDeclaration,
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
  /** Whether the method says that it checks through `Gate`. An override must say so again. */
  readonly checksInHandler: boolean;
  /** An override keeps those of the method that it overrides, unless it has its own. */
  readonly redactions: readonly RedactDeclaration[];
  readonly routeNames: readonly string[];
}

/** What is written along a class's line of descent. A depth is a position in it: 0 is the base. */
interface Lineage {
  readonly onClasses: readonly (Declarations | undefined)[];
  readonly onMethods: readonly (Declarations | undefined)[];
  /** What is written on the method that runs. */
  readonly own: Declarations | undefined;
  /** The depth of the class in which that method was written. */
  readonly ownDepth: number;
  /** The depth of the nearest class with `@SkipAuthz`, or -1. */
  readonly skipDepth: number;
}

export function appliedDeclarations(type: Type, method: string): AppliedDeclarations {
  const lineage = lineageOf(type, method);
  const { own, ownDepth, skipDepth } = lineage;
  const methodSkips = own?.skips ?? false;
  const checksInHandler = own?.checksInHandler ?? false;
  // A method's @SkipAuthz lifts the checks of its class and the bases, never those of a subclass.
  const classChecks = classChecksFrom(methodSkips ? ownDepth + 1 : 0, lineage);
  const methodChecks = nearestMethodChecks(lineage);
  return {
    checks: [...classChecks, ...methodChecks],
    resources: classChecksFrom(0, lineage).filter(isResource),
    speaksForItself: methodSkips || checksInHandler || methodChecks.length > 0,
    isSkipped: methodSkips || skipDepth >= ownDepth,
    checksInHandler,
    redactions: lineage.onMethods.findLast((each) => each?.redactions)?.redactions ?? [],
    routeNames: own?.routeNames ?? [],
  };
}

function lineageOf(type: Type, method: string): Lineage {
  const baseFirst = prototypeChain(type.prototype as object).reverse();
  const onClasses = baseFirst.map(classDeclarations);
  const onMethods = baseFirst.map((prototype) => methodDeclarations(prototype, method));
  const definedAt = baseFirst.findLastIndex((prototype) => Object.hasOwn(prototype, method));
  const own = onMethods[definedAt];
  return {
    onClasses,
    onMethods,
    own,
    // A decorator may have put a wrapper of an inherited method here, with a copy of its metadata.
    ownDepth: own ? onMethods.indexOf(own) : definedAt,
    skipDepth: onClasses.findLastIndex((declarations) => declarations?.skips),
  };
}

/** The class-level checks from this depth on. A class's `@SkipAuthz` lifts those of its bases. */
function classChecksFrom(depth: number, { onClasses, skipDepth }: Lineage): Declarations['checks'] {
  return onClasses
    .slice(Math.max(depth, skipDepth))
    .flatMap((declarations) => declarations?.checks ?? []);
}

/** An override without checks keeps those of the method that it overrides, unless it skips them. */
function nearestMethodChecks({ own, onMethods }: Lineage): Declarations['checks'] {
  if (own?.skips) return own.checks;
  return onMethods.findLast((declarations) => declarations?.checks.length)?.checks ?? [];
}

/** The methods of a class that carry `@Can`, `@Bind`, `@Redact` or `@RouteName` themselves. */
export function decoratedMethods(type: Type): string[] {
  return [...methodOwners(type.prototype as object)]
    .filter(([method]) => method !== FAIL_CLOSED_METHOD)
    .filter(([method, owner]) => {
      const own = methodDeclarations(owner, method);
      return own && (own.binds || own.redactions || own.checks.length + own.routeNames.length > 0);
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
