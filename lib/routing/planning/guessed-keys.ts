import { isModel, type Model, parameterNamesFor } from '../../common/model.js';
import {
  hasKeySuffix,
  isMinified,
  Likeness,
  likeness,
  renamingHint,
  spellsClassSuffix,
} from '../../common/naming.js';
import { isObject } from '../../common/objects.js';
import type { Handler } from '../handlers/handler.js';
import type { Key, KeySpace } from '../transports/key.js';
import { fieldsRead } from '../transports/payload-keys.js';
import { TRANSPORTS } from '../transports/transports.js';
import { ParameterError } from './parameter.error.js';
import type { KeyedBinding } from './plan.js';

/** Parameters that choose a form of the reply, and so name no record. */
const SETTING = /^(?:locale|lang|language|format|version|apiVersion|v)$/;
const ID_SUFFIX = /.(?:Id|ID|_id|Uuid|UUID|_uuid)$/;

type Names = Pick<Key, 'name' | 'segment'>;

/** How well a parameter stands for a model, by its own name or by the segment before it. */
export function keyLikeness({ name, segment }: Names, model: string): number {
  return Math.max(likeness(name, model), likeness(segment, model));
}

interface Surroundings {
  readonly handler: Handler;
  readonly space: KeySpace;
  readonly bindings: readonly KeyedBinding[];
  /** The models that the application is known to have. */
  readonly models: readonly Model[];
}

/** Lets a guessed key stand only where no unbound one could be meant. */
export function confirmGuess(binding: KeyedBinding, surroundings: Surroundings): KeyedBinding {
  const { target: model, key, isGuess } = binding;
  if (!isGuess || !isModel(model)) return binding;
  const { handler, space, bindings, models } = surroundings;
  const isUnbound = (name: string): boolean =>
    !bindings.some(({ key }) => !key.source && (key.name === name || key.aliases?.includes(name)));
  const isRivalField = (name: string): boolean =>
    ID_SUFFIX.test(name) &&
    isUnbound(name) &&
    (isMinified(model) || likeness(name, model.name) >= Likeness.Short) &&
    !isAnothers({ name }, model, models);

  const rivals = space.isPath
    ? space.declared
        .filter((other) => isUnbound(other.name) && couldBeMeant(other, key, model, surroundings))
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
  guess: Key,
  model: Model,
  { handler, models }: Surroundings,
): boolean {
  if (isAnothers(other, model, models) || spellsClassSuffix(guess.segment, model.name))
    return false;
  const fit = keyLikeness(guess, model.name);
  if (keyLikeness(other, model.name) > fit) return true;
  if (fit > 0) return likeness(other.name, model.name) === fit;
  if (SETTING.test(other.name)) return false;
  if (isMinified(model)) return true;
  // A handler that reads the one and not the other leaves just the other to its binding.
  const read = handler.parameters.filter(({ readsPath }) => readsPath).map(({ data }) => data);
  if (read.includes(other.name) && !read.includes(guess.name) && !read.includes(undefined))
    return false;
  return guess.segment !== undefined || other.segment?.endsWith('s') || hasKeySuffix(other.name);
}

/** Whether a key is plainly that of another of the application's models. */
function isAnothers(key: Names, model: Model, models: readonly Model[]): boolean {
  const names = ({ name }: Model): boolean => keyLikeness(key, name) === Likeness.Full;
  return !isMinified(model) && !names(model) && models.some(names);
}

function severalCandidates(
  { key, bind }: KeyedBinding,
  model: Model,
  rivals: readonly string[],
  { label, isPath }: KeySpace,
): ParameterError {
  const names = [...rivals, key.aliases ? 'id' : key.name];
  const candidates = names.map((name) => `'${isPath ? ':' : ''}${name}'`).join(' or ');
  const fix = bind
    ? `@Bind(${model.name}, '${rivals[0]}')`
    : `@AuthorizeResource(${model.name}, { param: '${rivals[0]}' })`;
  return new ParameterError(
    `No parameter in ${label} is called '${parameterNamesFor(model.name)[0]}', so ${model.name} could be meant by ${candidates}. Name the right one, as in ${fix}.${renamingHint(model)}`,
  );
}
