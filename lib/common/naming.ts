import { isModelClass, type Model } from './model.js';

// Names are compared by their words, so that `orgs`, `:orgSlug` and `OrganizationEntity` meet.

const CLASS_SUFFIX = /^(?:entity|model|record|row|schema|document|dto|orm)$/;
const KEY_SUFFIX = /^(?:id|uuid|guid|slug|key|code|name|handle|number|no|ref)$/;
const SAME_WORDS = new Map([
  ['app', 'application'],
  ['doc', 'document'],
  ['org', 'organization'],
  ['organisation', 'organization'],
  ['repo', 'repository'],
  ['membership', 'member'],
  ['people', 'person'],
  ['children', 'child'],
  ['criteria', 'criterion'],
  ['media', 'medium'],
  ['indice', 'index'],
  ['matrice', 'matrix'],
  ['vertice', 'vertex'],
  ['appendice', 'appendix'],
]);
/** Two letters are a minifier's work, unless they are capitals or one of these. */
const SHORT_WORD = /^(?:[A-Z][a-z]{2}|[A-Z]{2,3}|Ad|Cv|Db|Ip|Op|Po|Pr|Qa|Qr|Tx|Vm)$/;

/** `blog-posts` and `_BlogPost2` both give `blog` and `post`. */
export function wordsOf(name: string): string[] {
  return (name.match(/\p{Lu}+(?!\p{Ll})|\p{Lu}?\p{Ll}+/gu) ?? []).map((word) => {
    const lower = word.toLowerCase();
    const singular = lower
      .replace(/(?<=[^aeiou])ies$/, 'y')
      .replace(/(?<=ss|x|ch|sh)es$|(?<=[^s])s$/, '');
    return SAME_WORDS.get(singular) ?? stemOf(singular);
  });
}

/** Evens out what is left of a plural, as of `movies`, `shelves` or `analyses`, and its singular. */
function stemOf(word: string): string {
  return word
    .replace(/ie$/, 'y')
    .replace(/men$/, 'man')
    .replace(/si$/, 'se')
    .replace(/[fv]e$/, 'f')
    .replace(/(?<=ch|o)e$|(?<=[ainu])se$|(?<=z)z?e?$/, '');
}

function without(suffix: RegExp, name: string): string[] {
  const words = wordsOf(name);
  while (words.length > 1 && suffix.test(words.at(-1)!)) words.pop();
  return words;
}

const endsWith = (words: readonly string[], end: readonly string[]): boolean =>
  end.length > 0 && words.slice(-end.length).join() === end.join();

/** Whether a name says that it holds the key of something, as `orgSlug` does. */
export function hasKeySuffix(name: string): boolean {
  return without(KEY_SUFFIX, name).length < wordsOf(name).length;
}

/** How well a name, such as a parameter's or a path segment's, stands for a model's. */
export const Likeness = {
  None: 0,
  /** `sub-teams` for `Team`. */
  Kind: 1,
  /** `posts` for `BlogPost`. */
  Short: 2,
  /** `teams` or `teamId` for `TeamEntity`. */
  Full: 3,
} as const;

export function likeness(name: string | undefined, model: string): number {
  if (name === undefined) return Likeness.None;
  const pairs = [wordsOf(name), without(KEY_SUFFIX, name)].flatMap((words) =>
    [wordsOf(model), without(CLASS_SUFFIX, model)].map((modelWords) => {
      if (words.length > 0 && words.join('') === modelWords.join('')) return Likeness.Full;
      if (endsWith(modelWords, words)) return Likeness.Short;
      return endsWith(words, modelWords) ? Likeness.Kind : Likeness.None;
    }),
  );
  return Math.max(...pairs);
}

/** Whether a name shows a class's suffix to be no mere suffix, as `records` does for `PatientRecord`. */
export function spellsClassSuffix(name: string | undefined, model: string): boolean {
  const suffix = wordsOf(model).slice(without(CLASS_SUFFIX, model).length);
  return suffix.length > 0 && without(KEY_SUFFIX, name ?? '').at(-1) === suffix[0];
}

/** Whether a name is that of a field, as `slug`, `orgSlug` and `org_slug` are of `slug`. */
export function isNamedAfterField(name: string, field: string): boolean {
  const [words, fieldWords] = [wordsOf(name), wordsOf(field)];
  return words.join('') === fieldWords.join('') || endsWith(words, fieldWords);
}

/** Whether a name stands for a row of a model that is named as its table, as `postId` does for `posts`. */
export function isNamedAfterTable(name: string, model: string): boolean {
  if (!/^[a-z]/.test(model)) return false;
  const words = wordsOf(model.slice(model.lastIndexOf('.') + 1)).join();
  return [words, `${words},id`].includes(wordsOf(name).join());
}

/** Whether a minifier has left nothing of a class's name. */
export function isMinified(model: Model): boolean {
  return isModelClass(model) && model.name.length <= 3 && !SHORT_WORD.test(model.name);
}

/** A sentence for an error about a class whose name looks like a bundler's work, or nothing. */
export function renamingHint(model: Model): string {
  return isMinified(model) || (isModelClass(model) && /[_$]|\d$/.test(model.name))
    ? ` A bundler may have renamed the class to '${model.name}': if so, have it keep class names (keepNames in esbuild).`
    : '';
}
