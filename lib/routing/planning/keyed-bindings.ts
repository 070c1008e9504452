import { sourceIn } from '../../binding/bind-options.js';
import type { BindingCompiler } from '../../binding/binding-compiler.js';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { isModel } from '../../common/model.js';
import { renamingHint } from '../../common/naming.js';
import { spellingHint } from '../../common/spelling.js';
import { isResource } from '../handlers/declarations.js';
import type { Handler } from '../handlers/handler.js';
import { requestKey } from '../transports/http/request-keys.js';
import type { Key, KeySpace } from '../transports/key.js';
import { bindingNamed } from './binding-names.js';
import { declaredBindings, unknownClass } from './declared-bindings.js';
import { confirmGuess } from './guessed-keys.js';
import { type Entries, inferredKey, namesFor } from './inferred-keys.js';
import type { Kinship } from './kinship.js';
import { ParameterError } from './parameter.error.js';
import type { Attempt, DeclaredBinding, KeyedBinding } from './plan.js';

/** Settles which key each binding of a handler takes. */
export function keyedBindings(
  handler: Handler,
  space: KeySpace,
  compiler: BindingCompiler,
  kinship: Kinship,
  attempt: Attempt,
): KeyedBinding[] {
  const mentioned = handler.checks.flatMap((check) => (isResource(check) ? [] : check.args));
  const { entries } = compiler.catalog;
  const declared = declaredBindings({ handler, mentioned, space, entries }, attempt);

  const bindings: KeyedBinding[] = [];
  const add = (binding: DeclaredBinding, isOnlyBinding: boolean): void => {
    const key = keyOf(binding, space, entries, isOnlyBinding);
    assertKeyIsFree(key, bindings);
    if (!binding.target && !entries.has(key.name)) throw unknownClass();
    const isGuess = isGuessed(key, binding, space, entries);
    bindings.push({
      ...binding,
      key: exactIfNeeded(key, isGuess, binding, space),
      isGuess,
      target: compiler.targetOf(key.name, binding.target),
    });
  };
  for (const binding of declared) attempt(() => add(binding, declared.length === 1));

  // A payload may hold anything, so there an entry applies only where the handler names it.
  const named = space.isPath
    ? []
    : [...mentioned, ...declared.map(({ options }) => options.parent)];
  for (const param of [...space.declared.map(({ name }) => name), ...named]) {
    if (typeof param !== 'string' || !entries.has(param)) continue;
    const isTaken = space.isPath
      ? bindings.some(({ key }) => key.name === param && !key.source)
      : bindingNamed(bindings, param);
    if (!isTaken) attempt(() => add({ target: undefined, options: { param } }, false));
  }
  for (const { options } of bindings)
    if (options.as) attempt(() => bindingNamed(bindings, options.as!, space));
  return bindings.map(
    (each) => attempt(() => confirmGuess(each, { handler, space, bindings, kinship })) ?? each,
  );
}

export function unknownParameter(
  name: string,
  space: KeySpace,
  others: readonly string[] = [],
): AuthzConfigError {
  const hint = spellingHint(name, [...space.declared.map((key) => key.name), ...others]);
  return new ParameterError(
    `Unknown parameter '${name}': it is not in ${space.label}.${hint || ' Add it there.'}`,
  );
}

function keyOf(
  binding: DeclaredBinding,
  space: KeySpace,
  entries: Entries,
  isOnlyBinding: boolean,
): Key {
  const {
    target,
    options: { param },
    bind,
  } = binding;
  const source = sourceIn(binding.options);
  if (source) return requestKey(source, binding.options[source]!);
  if (param !== undefined) {
    const key = space.named(param);
    if (!key) throw unknownParameter(param, space);
    return key;
  }
  const key = inferredKey(binding, space, entries, { isOnlyBinding, isHiddenFromHandler: !bind });
  if (key) return key;
  const label = isModel(target) ? target.name : 'TheEnum';
  const last = space.declared.at(-1)?.name ?? 'id';
  throw new ParameterError(
    `No parameter in ${space.label} is named after ${isModel(target) ? label : 'the enum'}. Add one, or name the one to use, as in @Bind(${label}, '${last}').${isModel(target) && last !== 'id' ? " If it holds another field than the record's key, give { param, field }." : ''}${isModel(target) ? renamingHint(target) : ''}`,
  );
}

/** An optional key that is overlooked would skip its check, so in a payload none is guessed. */
function exactIfNeeded(
  key: Key,
  isGuess: boolean,
  { isList, options }: DeclaredBinding,
  space: KeySpace,
): Key {
  if (space.isPath || key.source || !(isList || options.optional)) return key;
  if (!isGuess && !key.aliases) return space.named(key.name, true)!;
  throw new AuthzConfigError(
    `${isList ? 'A list' : 'An optional binding'} must name its key in ${space.label}, as in { param: '${isList ? 'ids' : 'id'}' }.`,
  );
}

function assertKeyIsFree({ name, source }: Key, bindings: readonly KeyedBinding[]): void {
  if (!bindings.some(({ key }) => key.name === name && key.source === source)) return;
  if (source) throw new AuthzConfigError(`Two bindings have { ${source}: '${name}' }. Keep one.`);
  throw new ParameterError(
    `Two bindings claim the parameter '${name}'. Name each one's own, as in @Bind(Model, 'name').`,
  );
}

function isGuessed(
  key: Key,
  { target, options }: DeclaredBinding,
  space: KeySpace,
  entries: Entries,
): boolean {
  if (options.param !== undefined || key.source) return false;
  return key.aliases?.includes('id') ?? !namesFor(target, space, entries).includes(key.name);
}
