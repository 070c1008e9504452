import { AuthzConfigError } from '../../common/authz-config.error.js';
import type { BindOptions, EnumLike } from '../../binding/bind-options.js';
import { isEnum, routeKeyName } from '../../binding/model-conventions.js';
import { assertKnownOptions } from '../../binding/option-validation.js';
import {
  camelCaseName,
  isModel,
  isModelClass,
  type Model,
  parameterNamesFor,
} from '../../common/model.js';
import { wrongImportHint } from '../../common/wrong-import.js';
import type { BindDeclaration, ResourceDeclaration } from '../handlers/declarations.js';
import type { Handler } from '../handlers/handler.js';
import { keyForField } from './guessed-keys.js';
import type { KeySpace, KeyTaker } from './keys.js';
import type { Key } from './plan.js';
import { needsRecord, resourceAbility, seesTrashed } from './resource-abilities.js';

/** A record that `@Bind` or `@AuthorizeResource` asks for, before it has a key. */
export interface DeclaredBinding {
  readonly target: Model | EnumLike | undefined;
  readonly options: BindOptions;
  readonly bind?: BindDeclaration;
  readonly resources?: readonly ResourceDeclaration[];
  readonly prefersTrashed?: boolean;
}

/** The `bindings` option. */
export type Entries = ReadonlyMap<string, unknown>;

interface Surroundings {
  readonly handler: Handler;
  /** The arguments of its `@Can` checks. */
  readonly mentioned: readonly unknown[];
  readonly space: KeySpace;
  readonly entries: Entries;
}

const BUILT_IN_TYPES = ['Object', 'String', 'Number', 'Boolean', 'BigInt', 'Array', 'Function'];

export function unknownClass(): AuthzConfigError {
  return new AuthzConfigError(
    "@Bind() cannot tell the class: the parameter's type is not one, or the compiler emits no decorator metadata. Name it, as in @Bind(Keyboard).",
  );
}

export function wishOf(bind: BindDeclaration): DeclaredBinding {
  const { target, options, isInferred } = bind;
  assertKnownOptions(options);
  if (isInferred) {
    const isUsable = isModelClass(target) && !BUILT_IN_TYPES.includes(target.name);
    if (!isUsable && options.param === undefined) throw unknownClass();
    return { target: isUsable ? target : undefined, options, bind };
  }
  if (isModel(target) || isEnum(target)) return { target, options, bind };
  throw new AuthzConfigError(`@Bind got no class, model token or enum. ${wrongImportHint(target)}`);
}

/** The keys that would suit a binding that names none, best first. */
export function namesFor(
  target: DeclaredBinding['target'],
  space: KeySpace,
  entries: Entries,
): string[] {
  const conventional = isModel(target) ? parameterNamesFor(target.name) : [];
  const named = [...entries].filter(([, entry]) => entry === target).map(([name]) => name);
  // In a payload they are all one key, which takes the first name, and with it that name's entry.
  const preferred = space.isPath ? [] : conventional.filter((name) => entries.has(name));
  return [...new Set([...preferred, ...conventional, ...named])];
}

/** The key of a binding that names none: one named after its model, its field, or else `id`. */
export function inferredKey(
  { target, options }: DeclaredBinding,
  space: KeySpace,
  entries: Entries,
  taker?: KeyTaker,
): Key | undefined {
  const names = namesFor(target, space, entries);
  const key = names.length > 0 ? space.inferred(names, taker) : undefined;
  if (!isModel(target) || (key && names.includes(key.name))) return key;
  const field = options.field ?? routeKeyName(target);
  return field ? keyForField(target, field, key, space) : key;
}

/** The resource's options go to the handler's own `@Bind` of its record, or to a binding of its own. */
export function withResource(
  wishes: DeclaredBinding[],
  resource: ResourceDeclaration,
  { handler, mentioned, space, entries }: Surroundings,
): DeclaredBinding[] {
  const { model, options } = resource;
  assertKnownOptions(options);
  const ability = resourceAbility(resource, handler.method);
  const names = namesFor(model, space, entries);
  const param = options.param ?? inferredKey({ target: model, options }, space, entries)?.name;
  // A bare @Bind of the model is about another record if another key is named after the model.
  const namesake = names.find((name) => space.declared.some((key) => key.name === name)) ?? param;
  const own =
    wishes.find(({ target = model, options: given }) => {
      return target === model && given.param !== undefined && given.param === param;
    }) ??
    wishes.find(({ target, options: given }) => {
      return target === model && given.param === undefined && namesake === param;
    });
  if (own?.options.where && options.where && own.options.where !== options.where) {
    throw new AuthzConfigError(
      `Both @AuthorizeResource and ${own.bind?.options.where ? '@Bind' : 'that of a base class'} give 'where', and one would be lost. Keep one.`,
    );
  }
  const isChecked =
    handler.checks.includes(resource) && ability !== undefined && needsRecord(ability);
  const isMentioned = mentioned.includes(param) || mentioned.includes(camelCaseName(model.name));
  const isBoundByName =
    handler.isGuarded && space.declared.some(({ name }) => name === param && entries.has(name));
  if (!own && !isChecked && !isMentioned && !isBoundByName) return wishes;

  const merged: DeclaredBinding = {
    ...own,
    target: model,
    options: { ...own?.options, ...withoutBlanks(options), ...withoutBlanks(own?.bind?.options) },
    resources: [...(own?.resources ?? []), resource],
    prefersTrashed: seesTrashed(ability),
  };
  return own ? wishes.map((wish) => (wish === own ? merged : wish)) : [...wishes, merged];
}

function withoutBlanks(options: BindOptions = {}): BindOptions {
  return Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));
}
