import { type BindOptions, type KeySource, sourceIn } from '../../binding/bind-options.js';
import { assertKnownOptions } from '../../binding/option-validation.js';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { camelCaseName, type Model } from '../../common/model.js';
import type { ResourceDeclaration } from '../handlers/declarations.js';
import type { Handler } from '../handlers/handler.js';
import type { KeySpace } from '../transports/key.js';
import { type Entries, inferredKey, namesFor } from './inferred-keys.js';
import type { DeclaredBinding } from './plan.js';
import { needsRecord, resourceAbility, seesTrashed } from './resource-abilities.js';

export interface Surroundings {
  readonly handler: Handler;
  /** The arguments of its `@Can` checks. */
  readonly mentioned: readonly unknown[];
  readonly space: KeySpace;
  readonly entries: Entries;
}

/** The resource's options go to the handler's own `@Bind` of its record, or to a binding of its own. */
export function withResource(
  bindings: DeclaredBinding[],
  resource: ResourceDeclaration,
  surroundings: Surroundings,
): DeclaredBinding[] {
  const { model, options } = resource;
  const { handler, space, entries } = surroundings;
  assertKnownOptions(options);
  const source = sourceIn(options);
  const param =
    options[source ?? 'param'] ?? inferredKey({ target: model, options }, space, entries)?.name;
  const own = source
    ? bindings.find((each) => each.target === model && fitsSource(each.options, source, param))
    : ownBinding(bindings, model, param, surroundings);
  if (own) return bindings.map((each) => (each === own ? merged(own, resource, handler) : each));
  return isRecordNeeded(resource, param, surroundings)
    ? [...bindings, merged(undefined, resource, handler)]
    : bindings;
}

/** The binding that the handler already has for the resource's record. */
function ownBinding(
  bindings: readonly DeclaredBinding[],
  model: Model,
  param: string | undefined,
  { space, entries }: Surroundings,
): DeclaredBinding | undefined {
  const named = bindings.find(
    ({ target = model, options }) =>
      target === model && options.param !== undefined && options.param === param,
  );
  // A bare @Bind of the model is about another record if another key is named after the model.
  const namesake = namesFor(model, space, entries).find((name) =>
    space.declared.some((key) => key.name === name),
  );
  if (named || (namesake ?? param) !== param) return named;
  const unnamed = bindings.filter(({ target, options }) => target === model && !options.param);
  const bare = unnamed.find(({ options }) => !sourceIn(options));
  // A key from elsewhere in the request stands in only where the path has none.
  return bare ?? (param === undefined && unnamed.length === 1 ? unnamed[0] : undefined);
}

/** Whether a binding takes the key that the resource takes from outside the path, or names none. */
function fitsSource(options: BindOptions, source: KeySource, name: string | undefined): boolean {
  return options[source] === name || (!options.param && !sourceIn(options));
}

function isRecordNeeded(
  resource: ResourceDeclaration,
  param: string | undefined,
  { handler, mentioned, space, entries }: Surroundings,
): boolean {
  const ability = resourceAbility(resource, handler.method);
  const isChecked =
    handler.checks.includes(resource) && ability !== undefined && needsRecord(ability);
  const names = [param, resource.options.as ?? camelCaseName(resource.model.name)];
  const isMentioned = names.some((name) => mentioned.includes(name));
  const isBoundByName =
    handler.isGuarded && space.declared.some(({ name }) => name === param && entries.has(name));
  return isChecked || isMentioned || isBoundByName;
}

/** What `@Bind` says wins over the resource, and the resource over that of a base class. */
function merged(
  own: DeclaredBinding | undefined,
  resource: ResourceDeclaration,
  { method }: Handler,
): DeclaredBinding {
  const { model, options } = resource;
  if (own?.options.where && options.where && own.options.where !== options.where) {
    throw new AuthzConfigError(
      `Both @AuthorizeResource and ${own.bind?.options.where ? '@Bind' : 'that of a base class'} give 'where', and one would be lost. Keep one.`,
    );
  }
  return {
    ...own,
    target: model,
    options: { ...own?.options, ...withoutBlanks(options), ...withoutBlanks(own?.bind?.options) },
    resources: [...(own?.resources ?? []), resource],
    prefersTrashed: seesTrashed(resourceAbility(resource, method)),
  };
}

function withoutBlanks(options: BindOptions = {}): BindOptions {
  return Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));
}
