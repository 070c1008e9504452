import { camelCaseName, isModel, type Model, parameterNamesFor } from '../../common/model.js';
import {
  hasKeySuffix,
  isMinified,
  Likeness,
  likeness,
  renamingHint,
  spellsClassSuffix,
} from '../../common/naming.js';
import { isObject } from '../../common/objects.js';
import { isResource } from '../handlers/declarations.js';
import type { Handler } from '../handlers/handler.js';
import type { Key, KeySpace } from '../transports/key.js';
import { fieldsRead } from '../transports/payload-keys.js';
import { TRANSPORTS } from '../transports/transports.js';
import {
  isAnothers,
  isNamedLater,
  keyLikeness,
  likenessBefore,
  shareWordOf,
} from './key-likeness.js';
import type { Kinship } from './kinship.js';
import { ParameterError } from './parameter.error.js';
import type { KeyedBinding } from './plan.js';

/** Parameters that choose a form of the reply or a part of a list, and so name no record. */
const SETTING =
  /^(?:locale|lang|language|region|country|format|version|apiVersion|v|year|month|week|day|date)$/;
const ID_SUFFIX = /.(?:Id|ID|_id|Uuid|UUID|_uuid)$/;
const SHORT_KEY = /^(?:[a-z]|uu|gu)id$/;
const SYNONYMS = [
  ['user', 'member', 'person'],
  ['post', 'article'],
];
/** One of these may be another name for the next, or be inside it. */
const TENANTS = ['tenant', 'organization', 'workspace', 'company', 'team', 'account'];

interface Surroundings {
  readonly handler: Handler;
  readonly space: KeySpace;
  readonly bindings: readonly KeyedBinding[];
  readonly kinship: Kinship;
}

/** Lets a guessed key stand only where no unbound one could be meant. */
export function confirmGuess(binding: KeyedBinding, surroundings: Surroundings): KeyedBinding {
  const { target: model, key, isGuess } = binding;
  if (!isGuess || !isModel(model)) return binding;
  const { handler, space, bindings } = surroundings;
  const isUnbound = (name: string): boolean =>
    !bindings.some(({ key }) => !key.source && (key.name === name || key.aliases?.includes(name)));
  // `itemId` beside the `id` of an `OrderItem` is the item's, so only the whole name counts.
  const isRivalField = (name: string): boolean =>
    ID_SUFFIX.test(name) &&
    isUnbound(name) &&
    (isNameless(model, handler) || likeness(name, model.name) === Likeness.Full);

  const rivals = space.isPath
    ? space.declared
        .filter(({ name }) => isUnbound(name))
        .filter((other) => couldBeMeant(other, binding, model, surroundings))
        .map(({ name }) => name)
    : fieldsRead(handler).filter(isRivalField);
  if (rivals.length > 0) throw severalCandidates(binding, model, rivals, space);
  if (space.isPath) return binding;

  // Only a call shows the rest of a payload. `null` is no key, so such a call is a miss.
  const { payload } = TRANSPORTS[handler.transport];
  const read: Key['read'] = (context) => {
    const [data, value] = [payload(context), key.read(context)];
    const isContested =
      isObject(data) &&
      Object.keys(data).some((name) => (data[name] ?? value) !== value && isRivalField(name));
    return isContested ? null : value;
  };
  return { ...binding, key: { ...key, read } };
}

function couldBeMeant(
  other: Key,
  { key: guess, bind }: KeyedBinding,
  model: Model,
  { handler, space, kinship }: Surroundings,
): boolean {
  const isBlind = isNameless(model, handler);
  if (!isBlind && isAnothers(other, model, kinship.models)) return false;
  const spellsSuffix = ({ name, segment }: Key): boolean =>
    [name, segment].some((each) => spellsClassSuffix(each, model.name));
  if (spellsSuffix(guess) && !spellsSuffix(other)) return false;

  // Where the path names the model, the better name wins.
  const synonymy = (key: Key): number =>
    SYNONYMS.some((words) => shareWordOf(words, key, model)) ? Likeness.Kind : Likeness.None;
  const fit = Math.max(likenessBefore(guess, model, space), synonymy(guess));
  if (Math.max(keyLikeness(other, model.name), synonymy(other)) > fit) return true;
  const isAlike = shareWordOf(TENANTS, other, model);
  const nameFit = likeness(other.name, model.name);
  if (fit > 0 && guess.segment !== undefined) return nameFit === fit;
  if (fit > 0)
    return (
      nameFit > 0 || SHORT_KEY.test(other.name) || shareWordOf(TENANTS, { name: other.name }, model)
    );

  if (SETTING.test(other.name)) return false;
  if (isBlind || isAlike) return true;
  // A handler that reads the one and not the other leaves just the other to its @Bind.
  const read = handler.parameters.filter(({ readsPath }) => readsPath).map(({ data }) => data);
  const isLeft =
    read.includes(other.name) && !read.includes(guess.name) && !read.includes(undefined);
  const isForeign = kinship.namesAnother(guess, model) && !isNamedLater(guess, model, space);
  if (bind && isLeft && !isForeign) return false;
  return (
    guess.segment !== undefined ||
    other.segment?.endsWith('s') ||
    hasKeySuffix(other.name) ||
    SHORT_KEY.test(other.name)
  );
}

/** A minifier leaves strings alone, so a name that a check repeats is the class's own. */
function isNameless(model: Model, { checks }: Handler): boolean {
  const name = camelCaseName(model.name);
  return isMinified(model) && !checks.some((each) => !isResource(each) && each.args.includes(name));
}

function severalCandidates(
  { key, bind }: KeyedBinding,
  model: Model,
  rivals: readonly string[],
  { label, isPath }: KeySpace,
): ParameterError {
  const names = [...rivals, key.aliases ? 'id' : key.name];
  const candidates = names.map((name) => `'${isPath ? ':' : ''}${name}'`).join(' or ');
  const fixes = names.map((name) =>
    bind
      ? `@Bind(${model.name}, '${name}')`
      : `@AuthorizeResource(${model.name}, { param: '${name}' })`,
  );
  return new ParameterError(
    `No parameter in ${label} is called '${parameterNamesFor(model.name)[0]}', so ${model.name} could be meant by ${candidates}. Name the right one: ${fixes.join(' or ')}.${renamingHint(model)}`,
  );
}
