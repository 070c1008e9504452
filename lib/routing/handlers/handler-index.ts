import { type ExecutionContext, Inject, Injectable, type Type } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { append, type Fields, methodOwners } from '../../common/objects.js';
import { Problems } from '../../common/problems.js';
import { type Handler, handlersOf, registeredClasses } from './handler.js';
import { appliedDeclarations, decoratedMethods, hasClassChecks } from './inheritance.js';
import { originalOf } from './wrappers.js';

/** Knows the application's handlers, and tells which one a call is for. */
@Injectable()
export class HandlerIndex {
  readonly all: Handler[] = [];
  /** The handlers that this application has attached its guard to. */
  readonly wired = new Set<Handler>();
  /** By prototype, which a class shares with a proxy of it. */
  private readonly byClass = new Map<unknown, Map<object, Handler[]>>();
  private readonly modulesAtStart: ReadonlySet<string>;

  constructor(@Inject(ModulesContainer) private readonly modules: ModulesContainer) {
    this.modulesAtStart = new Set(modules.keys());
    for (const [type, registrations] of registeredClasses(modules.values())) {
      const byCallback = new Map<object, Handler[]>();
      for (const handler of handlersOf(type, registrations)) {
        this.all.push(handler);
        append(byCallback, handler.callback, handler);
      }
      if (byCallback.size > 0) this.byClass.set(type.prototype, byCallback);
    }
  }

  of(type: Type): Handler[] {
    return [...(this.byClass.get(type.prototype)?.values() ?? [])].flat();
  }

  /** Recognises a function that an instance has put in the place of an unguarded handler. */
  addStandIn(handler: Handler, callback: object): void {
    append(this.byClass.get(handler.type.prototype)!, callback, handler);
  }

  find(context: ExecutionContext): Handler | undefined {
    const byCallback = this.byClass.get(context.getClass().prototype);
    const callback = context.getHandler();
    const transport = context.getType<string>();
    const candidates = byCallback?.get(callback) ?? byCallback?.get(originalOf(callback));
    return candidates?.find((handler) => handler.transport === transport);
  }

  /** Like `find`, but throws unless an unknown call is sure to be for a method without checks. */
  identify(context: ExecutionContext): Handler | undefined {
    const handler = this.find(context);
    if (handler) return handler;
    const [type, callback] = [context.getClass(), originalOf(context.getHandler())];
    const methods = [...methodOwners(type.prototype as object)];
    const [method] = methods.find(([name, owner]) => (owner as Fields)[name] === callback) ?? [];
    if (method && appliedDeclarations(type, method).checks.length === 0) return undefined;
    throw new AuthzConfigError(
      `${type.name}.${method ?? context.getHandler().name}: Its checks cannot run, because Nest calls a function that was not a '${context.getType()}' handler at start-up. Do not bind or replace handlers on the instance; on other transports, use @SkipAuthz() and Gate.`,
    );
  }

  refuseLazyModules(): void {
    if (this.modules.size === this.modulesAtStart.size) return;
    const late = [...this.modules].filter(([key]) => !this.modulesAtStart.has(key));
    const problems = new Problems();
    for (const [type] of registeredClasses(late.map(([, module]) => module))) {
      if (decoratedMethods(type).length === 0 && !hasClassChecks(type)) continue;
      problems.add(
        type.name,
        'Its checks cannot run, because Nest routes no calls to a lazily loaded module. Import the module at start-up, or use Gate.',
      );
    }
    problems.throwIfAny();
  }
}
