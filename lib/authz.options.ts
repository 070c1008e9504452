import type { ExecutionContext, ModuleMetadata } from '@nestjs/common';
import type { BindingModuleOptions } from './binding/bind-options.js';
import { isEnum } from './binding/model-conventions.js';
import { isModel } from './common/model.js';
import { isObject } from './common/objects.js';
import { Problems } from './common/problems.js';
import { unknownOptions } from './common/spelling.js';
import { Decision } from './gate/decision.js';
import type { GateOptions, ListedPolicy } from './gate/gate-options.js';

/** The options of `AuthzModule.forRoot`, and what the factory of `forRootAsync` returns. */
export interface AuthzOptions extends GateOptions, BindingModuleOptions {
  /** Finds a call's user. Default: `request.user`, or `client.data.user` on a socket. */
  user?: (context: ExecutionContext) => unknown;
  /** `true`: a handler with neither a check nor `@SkipAuthz()` stops the start. */
  strict?: boolean;
}

/** The options that shape the module itself, so they sit beside `useFactory`. */
export interface AuthzModuleExtras {
  /** Policies to provide. One that is a provider of any module is found without being listed. */
  policies?: readonly ListedPolicy[];
  /** Modules whose exports the listed policies inject. */
  imports?: ModuleMetadata['imports'];
}

type Expectation = [description: string, isMet: (value: unknown) => boolean];

const isFunction = (value: unknown): boolean => typeof value === 'function';
const isMap = (value: unknown): value is object => isObject(value) && !Array.isArray(value);
const BOOLEAN: Expectation = ['true or false', (value) => typeof value === 'boolean'];
const HOOKS: Expectation = ['an array of functions', (value) => isListOf(value, isFunction)];

const EXPECTATIONS: Record<keyof AuthzOptions, Expectation> = {
  gates: [
    'an object of functions',
    (value) => isMap(value) && isListOf(Object.values(value), isFunction),
  ],
  restrictions: HOOKS,
  before: HOOKS,
  after: HOOKS,
  bindings: [
    'an object of classes, model tokens, enums or functions (an undefined one hints at a circular import)',
    (value) =>
      isMap(value) &&
      isListOf(
        Object.values(value),
        (entry) => isFunction(entry) || isModel(entry) || isEnum(entry),
      ),
  ],
  adapters: [
    'an array of adapters, as in [typeormAdapter()]',
    (value) => isListOf(value, (adapter) => isObject(adapter) && isFunction(adapter.connect)),
  ],
  missing: ['a function that throws, or calls redirectTo()', isFunction],
  user: ['a function of the ExecutionContext', isFunction],
  defaultDenial: ['a Decision that denies', (value) => value instanceof Decision && value.denied],
  strict: BOOLEAN,
  ambientUser: BOOLEAN,
  debug: BOOLEAN,
};

function isListOf(value: unknown, isItem: (item: unknown) => boolean): boolean {
  return Array.isArray(value) && value.every(isItem);
}

export function checkedOptions(options: unknown): AuthzOptions {
  const problems = new Problems();
  const fault = (message: string): void => problems.add('AuthzModule', message);
  if (!isMap(options)) fault('The options are not an object. Return one from the factory.');
  const { policies, imports, ...given } = { ...(options as AuthzOptions & AuthzModuleExtras) };
  if (policies ?? imports) {
    fault("'policies' and 'imports' cannot come from the factory. Put them beside useFactory.");
  }
  unknownOptions(given, [...Object.keys(EXPECTATIONS), 'policies', 'imports']).forEach(fault);
  for (const [name, [description, isMet]] of Object.entries(EXPECTATIONS)) {
    const value: unknown = given[name as keyof AuthzOptions];
    if (value !== undefined && !isMet(value)) fault(`The option '${name}' must be ${description}.`);
  }
  problems.throwIfAny();
  return given;
}
