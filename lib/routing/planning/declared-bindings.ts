import { isEnum } from '../../binding/model-conventions.js';
import { assertKnownOptions } from '../../binding/option-validation.js';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { isModel, isModelClass } from '../../common/model.js';
import { wrongImportHint } from '../../common/wrong-import.js';
import type { BindDeclaration } from '../handlers/declarations.js';
import { assertKeyOptions } from './key-options.js';
import type { Attempt, DeclaredBinding } from './plan.js';
import { type Surroundings, withResource } from './resource-binding.js';

const BUILT_IN_TYPES = ['Object', 'String', 'Number', 'Boolean', 'BigInt', 'Array', 'Function'];

/** What a handler's `@Bind` parameters ask for, and then its `@AuthorizeResource`. */
export function declaredBindings(surroundings: Surroundings, attempt: Attempt): DeclaredBinding[] {
  const { binds, resources } = surroundings.handler;
  let bindings = binds.flatMap((bind) => attempt(() => fromBind(bind)) ?? []);
  for (const resource of resources)
    bindings = attempt(() => withResource(bindings, resource, surroundings)) ?? bindings;
  for (const binding of bindings) attempt(() => assertKeyOptions(binding, surroundings.space));
  return bindings;
}

function fromBind(bind: BindDeclaration): DeclaredBinding {
  const { target, options, isInferred } = bind;
  assertKnownOptions(options);
  if (isInferred) {
    const isUsable = isModelClass(target) && !BUILT_IN_TYPES.includes(target.name);
    if (!isUsable && options.param === undefined) throw unknownClass();
    return { target: isUsable ? target : undefined, options, bind };
  }
  const isList = Array.isArray(target) && target.length === 1;
  const item: unknown = isList ? target[0] : target;
  if (isModel(item) || isEnum(item)) return { target: item, options, bind, isList };
  throw new AuthzConfigError(`@Bind got no class, model token or enum. ${wrongImportHint(item)}`);
}

export function unknownClass(): AuthzConfigError {
  return new AuthzConfigError(
    "@Bind() cannot tell the class: the parameter's type is not one, or the compiler emits no decorator metadata. Name it, as in @Bind(Keyboard).",
  );
}
