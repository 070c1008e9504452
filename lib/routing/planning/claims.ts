import { AuthzConfigError } from '../../authz-config.error.js';
import type { BindOptions, EnumLike } from '../../binding/bind-options.js';
import type { BindingCompiler } from '../../binding/binding-compiler.js';
import { isEnum } from '../../binding/model-conventions.js';
import { assertKnownOptions } from '../../binding/option-checks.js';
import {
  camelCaseName,
  isModel,
  isModelClass,
  type Model,
  parameterNamesFor,
} from '../../model.js';
import { spellingHint } from '../../spelling.js';
import {
  type BindDeclaration,
  isResource,
  type ResourceDeclaration,
} from '../decorators/declarations.js';
import type { Handler } from '../wiring/handler.js';
import type { KeySpace } from './keys.js';
import type { Key } from './plan.js';
import { needsRecord, resourceAbility, seesTrashed } from './resource-abilities.js';

/** Runs a step, noting a configuration error against the handler instead of throwing it. */
export type Attempt = <T>(step: () => T) => T | undefined;

/** A key that `@Bind`, `@AuthorizeResource` or the `bindings` option turns into a record. */
export interface Claim {
  readonly key: Key;
  readonly target: Model | EnumLike | undefined;
  readonly options: BindOptions;
  readonly bind?: BindDeclaration;
  readonly resource?: ResourceDeclaration;
  readonly prefersTrashed?: boolean;
}

type Wish = Omit<Claim, 'key'>;

const BUILT_IN_TYPES = ['Object', 'String', 'Number', 'Boolean', 'BigInt', 'Array', 'Function'];

/** Settles which key each binding of a handler takes. */
export function claimKeys(
  handler: Handler,
  space: KeySpace,
  compiler: BindingCompiler,
  attempt: Attempt,
): Claim[] {
  const mentioned = handler.checks.flatMap((check) => (isResource(check) ? [] : check.args));
  let wishes = handler.binds.flatMap((bind) => attempt(() => wishOf(bind)) ?? []);
  for (const resource of handler.resources) {
    wishes = attempt(() => withResource(wishes, resource, handler, mentioned, space)) ?? wishes;
  }

  const claims: Claim[] = [];
  const claim = (wish: Wish, isOnlyBinding: boolean): void => {
    const key = keyOf(wish, space, compiler, isOnlyBinding);
    if (claims.some((other) => other.key.name === key.name)) {
      throw new AuthzConfigError(
        `Two bindings claim the parameter '${key.name}'. Name each one's own, as in @Bind(Model, 'name').`,
      );
    }
    if (!wish.target && !compiler.catalog.entries.has(key.name)) throw unknownClass();
    claims.push({ ...wish, key, target: compiler.targetOf(key.name, wish.target) });
  };
  for (const wish of wishes) attempt(() => claim(wish, wishes.length === 1));

  // A payload may hold anything, so there an entry applies only where the handler names it.
  const named = space.isPath ? [] : [...mentioned, ...wishes.map(({ options }) => options.parent)];
  for (const param of [...space.declared.map(({ name }) => name), ...named]) {
    if (typeof param !== 'string' || !compiler.catalog.entries.has(param)) continue;
    const isTaken = space.isPath
      ? claims.some(({ key }) => key.name === param)
      : claimNamed(claims, param);
    if (!isTaken) attempt(() => claim({ target: undefined, options: { param } }, false));
  }
  return claims;
}

/** The binding of this parameter, or else the binding of the class with this camel-case name. */
export function claimNamed(
  claims: readonly Claim[],
  name: string,
  space?: KeySpace,
): Claim | undefined {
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
  return new AuthzConfigError(
    `Unknown parameter '${name}': it is not in ${space.label}.${hint || ' Add it there.'}`,
  );
}

function unknownClass(): AuthzConfigError {
  return new AuthzConfigError(
    "@Bind() cannot tell the class: the parameter's type is not one, or the compiler emits no decorator metadata. Name it, as in @Bind(Keyboard).",
  );
}

function wishOf(bind: BindDeclaration): Wish {
  const { target, options, isInferred } = bind;
  assertKnownOptions(options);
  if (isInferred) {
    const isUsable = isModelClass(target) && !BUILT_IN_TYPES.includes(target.name);
    if (!isUsable && options.param === undefined) throw unknownClass();
    return { target: isUsable ? target : undefined, options, bind };
  }
  if (isModel(target) || isEnum(target)) return { target, options, bind };
  throw new AuthzConfigError(
    '@Bind got no class, model token or enum. If it is imported, look for a circular import.',
  );
}

/** The resource's options go to the handler's own `@Bind` of its model, or to a binding of its own. */
function withResource(
  wishes: Wish[],
  resource: ResourceDeclaration,
  handler: Handler,
  mentioned: unknown[],
  space: KeySpace,
): Wish[] {
  const { model, options } = resource;
  assertKnownOptions(options);
  const ability = resourceAbility(resource, handler.method);
  const names = options.param === undefined ? parameterNamesFor(model.name) : [options.param];
  const param = options.param ?? space.inferred(names, true)?.name;
  const own = wishes.find(({ target, options: given }) =>
    given.param === undefined
      ? target === model
      : given.param === param && (target ?? model) === model,
  );
  if (own?.options.where && options.where) {
    throw new AuthzConfigError(
      "Both @AuthorizeResource and @Bind give 'where', and one would be lost. Keep one.",
    );
  }
  const isChecked =
    handler.checks.includes(resource) && ability !== undefined && needsRecord(ability);
  const isMentioned = mentioned.includes(param) || mentioned.includes(camelCaseName(model.name));
  if (!own && !isChecked && !isMentioned) return wishes;

  const given = Object.entries(own?.options ?? {}).filter(([, value]) => value !== undefined);
  const merged: Wish = {
    ...own,
    target: model,
    options: { ...options, ...Object.fromEntries(given) },
    resource,
    prefersTrashed: seesTrashed(ability),
  };
  return own ? wishes.map((wish) => (wish === own ? merged : wish)) : [...wishes, merged];
}

function keyOf(
  { target, options: { param } }: Wish,
  space: KeySpace,
  compiler: BindingCompiler,
  isOnlyBinding: boolean,
): Key {
  if (param !== undefined) {
    const key = space.named(param);
    if (!key) throw unknownParameter(param, space);
    return key;
  }
  const entries = [...compiler.catalog.entries].filter(([, entry]) => entry === target);
  const names = [
    ...new Set([
      ...(isModel(target) ? parameterNamesFor(target.name) : []),
      ...entries.map(([name]) => name),
    ]),
  ];
  const key = names.length > 0 ? space.inferred(names, isOnlyBinding) : undefined;
  if (key) return key;
  const label = isModel(target) ? target.name : 'TheEnum';
  throw new AuthzConfigError(
    `No parameter in ${space.label} is named after ${isModel(target) ? label : 'the enum'}. Add one, or name the one to use, as in @Bind(${label}, '${space.declared.at(-1)?.name ?? 'id'}').`,
  );
}
