// What the names in and around a key say about whose it is.
import type { Model } from '../../common/model.js';
import { Likeness, likeness } from '../../common/naming.js';
import type { Key, KeySpace } from '../transports/key.js';

export type Names = Pick<Key, 'name' | 'segment'>;

const DATE = /^:(?:year|month|week|day|date)$/;

/** How well a parameter stands for a model, by its own name or by the segment before it. */
export function keyLikeness({ name, segment }: Names, model: string): number {
  return Math.max(likeness(name, model), likeness(segment, model));
}

/** Whether a key and a model both go by one of these words. */
export function shareWordOf(words: readonly string[], key: Names, model: Model): boolean {
  return (
    words.some((word) => keyLikeness(key, word) === Likeness.Full) &&
    words.some((word) => likeness(word, model.name) === Likeness.Full)
  );
}

/** Whether a key is plainly that of one of the others, and not the model's. */
export function isAnothers(key: Names, model: Model, others: readonly { name: string }[]): boolean {
  const names = ({ name }: { name: string }): boolean => keyLikeness(key, name) === Likeness.Full;
  return !names(model) && others.some(names);
}

/** Like `keyLikeness`, but it also finds the model in `orders/edit/:id` and `posts/:slug/:id`. */
export function likenessBefore(key: Key, model: Model, space: KeySpace): number {
  // A date holds nothing but a collection, so `pdf` in `invoices/:year/pdf/:id` is none.
  const before = sidesOf(key, space)[0].filter(
    (each) => key.segment?.endsWith('s') || !DATE.test(each),
  );
  while (before.at(-1)?.includes(':')) before.pop();
  const text = before.slice(before.findLastIndex((each) => each.includes(':')) + 1);
  return Math.max(keyLikeness(key, model.name), ...text.map((each) => likeness(each, model.name)));
}

/** Whether the path comes to the model after the key, as in `users/:id/profile`. */
export function isNamedLater(key: Key, model: Model, space: KeySpace): boolean {
  return sidesOf(key, space)[1].some((each) => likeness(each, model.name) > Likeness.None);
}

function sidesOf({ name }: Key, { segments = [] }: KeySpace): [string[], string[]] {
  const at = segments.findIndex((each) => each.match(/(?<=:)\w+/g)?.includes(name));
  return at < 0 ? [[], []] : [segments.slice(0, at), segments.slice(at + 1)];
}
