import { AuthzConfigError } from '../../common/authz-config.error.js';
import type { BindingCompiler } from '../../binding/binding-compiler.js';
import { camelCaseName, isModel, type Model } from '../../common/model.js';
import { renamingHint } from '../../common/naming.js';
import { spellingHint } from '../../common/spelling.js';
import { isResource } from '../handlers/declarations.js';
import type { Handler } from '../handlers/handler.js';
import { confirmGuess } from './guessed-keys.js';
import type { KeySpace } from './keys.js';
import { ParameterError } from './parameter.error.js';
import type { Key } from './plan.js';
import {
  type Entries,
  inferredKey,
  namesFor,
  unknownClass,
  type DeclaredBinding,
  wishOf,
  withResource,
} from './declared-bindings.js';

/** Runs a step, noting a configuration error against the handler instead of throwing it. */
export type Attempt = <T>(step: () => T) => T | undefined;

/** A key that `@Bind`, `@AuthorizeResource` or the `bindings` option turns into a record. */
export interface KeyedBinding extends DeclaredBinding {
  readonly key: Key;
  /** Whether the key was not named, and may be one that is not named after the model. */
  readonly isGuess: boolean;
}

/** Settles which key each binding of a handler takes. */
export function claimKeys(
  handler: Handler,
  space: KeySpace,
  compiler: BindingCompiler,
  models: readonly Model[],
  attempt: Attempt,
): KeyedBinding[] {
  const mentioned = handler.checks.flatMap((check) => (isResource(check) ? [] : check.args));
  const { entries } = compiler.catalog;
  let wishes = handler.binds.flatMap((bind) => attempt(() => wishOf(bind)) ?? []);
  for (const resource of handler.resources) {
    wishes =
      attempt(() => withResource(wishes, resource, { handler, mentioned, space, entries })) ??
      wishes;
  }

  const claims: KeyedBinding[] = [];
  const claim = (wish: DeclaredBinding, isOnlyBinding: boolean): void => {
    const key = keyOf(wish, space, entries, isOnlyBinding);
    if (claims.some((other) => other.key.name === key.name)) {
      throw new ParameterError(
        `Two bindings claim the parameter '${key.name}'. Name each one's own, as in @Bind(Model, 'name').`,
      );
    }
    if (!wish.target && !entries.has(key.name)) throw unknownClass();
    const isGuess =
      wish.options.param === undefined &&
      (key.aliases?.includes('id') ?? !namesFor(wish.target, space, entries).includes(key.name));
    claims.push({ ...wish, key, isGuess, target: compiler.targetOf(key.name, wish.target) });
  };
  for (const wish of wishes) attempt(() => claim(wish, wishes.length === 1));

  // A payload may hold anything, so there an entry applies only where the handler names it.
  const named = space.isPath ? [] : [...mentioned, ...wishes.map(({ options }) => options.parent)];
  for (const param of [...space.declared.map(({ name }) => name), ...named]) {
    if (typeof param !== 'string' || !entries.has(param)) continue;
    const isTaken = space.isPath
      ? claims.some(({ key }) => key.name === param)
      : claimNamed(claims, param);
    if (!isTaken) attempt(() => claim({ target: undefined, options: { param } }, false));
  }
  return claims.map(
    (each) => attempt(() => confirmGuess(each, { handler, space, claims, models })) ?? each,
  );
}

/** The binding of this parameter, or else the binding of the class with this camel-case name. */
export function claimNamed(
  claims: readonly KeyedBinding[],
  name: string,
  space?: KeySpace,
): KeyedBinding | undefined {
  const direct = claims.find(({ key }) => key.name === name);
  if (direct || (space?.isPath && space.named(name))) return direct;
  const matches = claims.filter(
    ({ key, target }) =>
      key.aliases?.includes(name) || (isModel(target) && camelCaseName(target.name) === name),
  );
  if (matches.length <= 1) return matches[0];
  const params = matches.map(({ key }) => `'${key.name}'`).join(' or ');
  throw new AuthzConfigError(
    `'${name}' could mean several bound records. Name the parameter: ${params}.`,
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
  wish: DeclaredBinding,
  space: KeySpace,
  entries: Entries,
  isOnlyBinding: boolean,
): Key {
  const {
    target,
    options: { param },
    bind,
  } = wish;
  if (param !== undefined) {
    const key = space.named(param);
    if (!key) throw unknownParameter(param, space);
    return key;
  }
  const key = inferredKey(wish, space, entries, { isOnlyBinding, isHiddenFromHandler: !bind });
  if (key) return key;
  const label = isModel(target) ? target.name : 'TheEnum';
  const last = space.declared.at(-1)?.name ?? 'id';
  throw new ParameterError(
    `No parameter in ${space.label} is named after ${isModel(target) ? label : 'the enum'}. Add one, or name the one to use, as in @Bind(${label}, '${last}').${isModel(target) && last !== 'id' ? " If it holds another field than the record's key, give { param, field }." : ''}${isModel(target) ? renamingHint(target) : ''}`,
  );
}
