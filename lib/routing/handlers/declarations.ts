import type { ExecutionContext, Type } from '@nestjs/common';
import type { BindOptions } from '../../binding/bind-options.js';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import type { Model } from '../../common/model.js';
import type { Fields } from '../../common/objects.js';

/** A route parameter or bound class by name, a model, or an arrow function of the context. */
export type CanArgument = string | Model | ((context: ExecutionContext) => unknown);

export interface CanDeclaration {
  readonly ability: string;
  readonly args: readonly CanArgument[];
  /** Set by `@CanWrite`. */
  readonly writesBody?: true;
}

/** What `@Redact` was given, as yet unchecked. */
export interface RedactDeclaration {
  readonly model: Model;
  readonly options: { readonly at?: string };
}

export interface ResourceDeclaration {
  readonly model: Model;
  readonly abilities: Readonly<Record<string, string>>;
  readonly options: BindOptions;
}

/** What `@Bind` was given, as yet unchecked, so that mistakes join the start-up report. */
export class BindDeclaration {
  constructor(
    readonly target: unknown,
    readonly options: BindOptions,
    /** Whether `target` is the parameter's type, because none was written. */
    readonly isInferred: boolean,
  ) {}
}

/** What the decorators say about one class or one method. */
export interface Declarations {
  /** In the order in which they are written. */
  readonly checks: (CanDeclaration | ResourceDeclaration)[];
  readonly routeNames: string[];
  skips: boolean;
  checksInHandler?: boolean;
  binds: boolean;
  redactions?: RedactDeclaration[];
}

/** The empty method that leads Nest to a class's fail-closed guard. It is never a handler. */
export const FAIL_CLOSED_METHOD = 'nestjs-authz:fail-closed';

const DECLARATIONS = 'nestjs-authz:declarations';

export function isResource(
  check: CanDeclaration | ResourceDeclaration,
): check is ResourceDeclaration {
  return 'model' in check;
}

export function writesBody(check: CanDeclaration | ResourceDeclaration): boolean {
  return 'writesBody' in check;
}

export function classDeclarations(prototype: object): Declarations | undefined {
  return Reflect.getOwnMetadata(DECLARATIONS, prototype) as Declarations | undefined;
}

export function methodDeclarations(prototype: object, method: string): Declarations | undefined {
  const byName: unknown = Reflect.getOwnMetadata(DECLARATIONS, prototype, method);
  const handler: unknown = Object.getOwnPropertyDescriptor(prototype, method)?.value;
  if (byName || typeof handler !== 'function') return byName as Declarations | undefined;
  // A mixin helper may have copied the function here from another class.
  return Reflect.getOwnMetadata(DECLARATIONS, handler) as Declarations | undefined;
}

/** The record that a decorator writes to, and the class that it belongs to. */
export function declare(
  decorator: string,
  target: object,
  key: string | symbol | undefined,
): [Declarations, Type] {
  const fresh: Declarations = { checks: [], routeNames: [], skips: false, binds: false };
  if (typeof target === 'function' && key === undefined) {
    const prototype = target.prototype as object;
    const declarations = classDeclarations(prototype) ?? fresh;
    Reflect.defineMetadata(DECLARATIONS, declarations, prototype);
    return [declarations, target as Type];
  }
  const type = (typeof target === 'function' ? target : target.constructor) as Type;
  const handler = Object.getOwnPropertyDescriptor(target, key!) as Fields | undefined;
  if (type === target || typeof key !== 'string' || typeof handler?.value !== 'function') {
    throw new AuthzConfigError(
      `${type.name}.${String(key)}: @${decorator} cannot run here, because Nest routes calls only to instance methods. Move it to a handler.`,
    );
  }
  // By name first, because another decorator may replace the function.
  const declarations =
    (Reflect.getOwnMetadata(DECLARATIONS, target, key) as Declarations | undefined) ?? fresh;
  Reflect.defineMetadata(DECLARATIONS, declarations, target, key);
  Reflect.defineMetadata(DECLARATIONS, declarations, handler.value);
  return [declarations, type];
}
