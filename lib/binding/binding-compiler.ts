import { Inject, Injectable } from '@nestjs/common';
import { AuthzConfigError } from '../common/authz-config.error.js';
import { isModel, isModelClass, type Model } from '../common/model.js';
import type { BindingResolver, EnumLike } from './bind-options.js';
import { Binding } from './binding.js';
import { enumParts } from './enum-parts.js';
import { ModelCatalog } from './model-catalog.js';
import { isEnum } from './model-conventions.js';
import { patternTest } from './option-validation.js';
import { type BindingRequest, recordParts } from './record-parts.js';

/** Settles at start-up how a binding finds its record, or says why it cannot. */
@Injectable()
export class BindingCompiler {
  constructor(@Inject(ModelCatalog) readonly catalog: ModelCatalog) {}

  /** The class, token or enum that a parameter binds, given what its decorator declared. */
  targetOf(
    param: string | undefined,
    declared: Model | EnumLike | undefined,
  ): Model | EnumLike | undefined {
    const entry = param === undefined ? undefined : this.catalog.entries.get(param);
    if (!entry || isResolverFunction(entry)) return declared;
    if (!declared || declared === entry || isSubclass(entry, declared)) return entry;
    if (isSubclass(declared, entry)) return declared;
    throw new AuthzConfigError(
      `Two bindings claim '${param}': @Bind here, and a different model in the 'bindings' option. Make them agree, or rename the parameter.`,
    );
  }

  compile(request: BindingRequest): Binding {
    const { param, options } = request;
    const target = this.targetOf(param, request.target);
    const entry = param === undefined ? undefined : this.catalog.entries.get(param);
    const named = isResolverFunction(entry) ? entry : undefined;
    const parts = isEnum(target)
      ? enumParts(target, param, options, named)
      : recordParts(this.catalog, target, request, named);
    const missing = options.missing ?? this.catalog.defaultMissing;
    return new Binding({
      ...parts,
      options: { ...parts.options, missing },
      pattern: patternTest(options.pattern),
    });
  }
}

function isResolverFunction(entry: unknown): entry is BindingResolver {
  if (typeof entry !== 'function') return false;
  // `function (value) {}` has a prototype too, but none of a class's other marks.
  return !isModel(entry) || !(/^class\b/.test(String(entry)) || 'resolveRouteBinding' in entry);
}

function isSubclass(type: unknown, base: unknown): boolean {
  return isModelClass(type) && typeof base === 'function' && type.prototype instanceof base;
}
