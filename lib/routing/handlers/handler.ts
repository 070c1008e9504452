import type { Type } from '@nestjs/common';
import type { InstanceWrapper } from '@nestjs/core/injector/instance-wrapper.js';
import type { Module } from '@nestjs/core/injector/module.js';
import { isModelClass } from '../../common/model.js';
import { append, type Fields, methodOwners } from '../../common/objects.js';
import { classOf } from '../../common/provider-finder.js';
import { BindDeclaration, FAIL_CLOSED_METHOD } from './declarations.js';
import { controllerEndpoints, type Endpoint, providerEndpoints } from './endpoints.js';
import { type AppliedDeclarations, appliedDeclarations } from './inheritance.js';
import { type DecoratedParameter, decoratedParameters } from './parameters.js';

/** Where a class is registered. */
export interface Registration {
  readonly module: Module;
  readonly wrapper: InstanceWrapper<unknown>;
  readonly role: 'controllers' | 'providers' | 'injectables';
}

/** A method that Nest routes calls to, over one transport. */
export interface Handler extends Endpoint, AppliedDeclarations {
  /** `KeyboardsController.show` */
  readonly name: string;
  readonly type: Type<object>;
  readonly method: string;
  readonly callback: object;
  readonly registrations: readonly Registration[];
  readonly parameters: readonly DecoratedParameter[];
  readonly binds: readonly BindDeclaration[];
  /** Whether it has a check, a binding or a redaction, and so needs the guard. */
  readonly isGuarded: boolean;
}

export function registeredClasses(modules: Iterable<Module>): Map<Type<object>, Registration[]> {
  const classes = new Map<Type<object>, Registration[]>();
  for (const module of modules) {
    for (const role of ['controllers', 'providers', 'injectables'] as const) {
      for (const wrapper of module[role].values() as Iterable<InstanceWrapper<unknown>>) {
        const type = wrapper.isNotMetatype ? classOf(wrapper.instance) : wrapper.metatype;
        if (wrapper.isAlias || !isModelClass(type) || (type as unknown) === Object) continue;
        append(classes, type as Type<object>, { module, wrapper, role });
      }
    }
  }
  return classes;
}

export function handlersOf(type: Type<object>, everywhere: readonly Registration[]): Handler[] {
  const controllers = everywhere.filter(({ role }) => role === 'controllers');
  const providers = everywhere.filter(({ role }) => role === 'providers');
  const handlers: Handler[] = [];
  for (const [method, owner] of methodOwners(type.prototype as object)) {
    if (method === FAIL_CLOSED_METHOD) continue;
    const callback = (owner as Fields)[method] as object;
    const add = (endpoint: Endpoint, registrations: Registration[]): void => {
      const applied = appliedDeclarations(type, method);
      const parameters = decoratedParameters(type, method);
      const binds = parameters
        .map(({ data }) => data)
        .filter((data) => data instanceof BindDeclaration);
      const isGuarded = applied.checks.length + applied.redactions.length + binds.length > 0;
      const name = `${type.name}.${method}`;
      handlers.push({
        ...endpoint,
        ...applied,
        name,
        type,
        method,
        callback,
        registrations,
        parameters,
        binds,
        isGuarded,
      });
    };
    if (controllers.length > 0)
      controllerEndpoints(callback).forEach((each) => add(each, controllers));
    if (providers.length > 0)
      providerEndpoints(type, method, callback).forEach((each) => add(each, providers));
  }
  return handlers;
}
