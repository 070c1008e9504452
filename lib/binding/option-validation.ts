import { AuthzConfigError } from '../common/authz-config.error.js';
import { isObject, isPlainObject } from '../common/objects.js';
import { unknownOptions } from '../common/spelling.js';
import { type FilterJudge, findHollowCondition } from '../data/hollow-filter.js';
import { BIND_OPTIONS, type BindOptions, type Relations } from './bind-options.js';

const OPTION_TYPES: Record<keyof BindOptions, readonly string[]> = {
  param: ['string'],
  body: ['string'],
  query: ['string'],
  header: ['string'],
  optional: ['boolean'],
  max: ['number'],
  as: ['string'],
  field: ['string'],
  pattern: ['object', 'function'],
  where: ['object', 'function'],
  relations: ['object'],
  withTrashed: ['boolean'],
  belongsTo: ['string', 'function'],
  parent: ['string'],
  scoped: ['boolean'],
  missing: ['function'],
};

export function assertKnownOptions(
  options: BindOptions,
  known: readonly string[] = BIND_OPTIONS,
): void {
  const [unknown] = unknownOptions(options, known);
  if (unknown) throw new AuthzConfigError(unknown);
  for (const [name, value] of Object.entries(options) as [keyof BindOptions, unknown][]) {
    // A filter that came out undefined is a mistake; dropping it would widen the query.
    if (value === undefined && name !== 'where') continue;
    if (!value && value !== false) {
      throw new AuthzConfigError(`The option '${name}' is empty. Give it a value, or remove it.`);
    }
    if (!OPTION_TYPES[name].includes(typeof value)) {
      throw new AuthzConfigError(
        `The option '${name}' has the type ${typeof value}. Give it the type ${OPTION_TYPES[name].join(' or ')}.`,
      );
    }
  }
}

/** An adapter that has `strictFilter` judges the empty lists itself, in `prepare` and `find`. */
export function checkedWhere(where: unknown, source: FilterJudge | undefined): object {
  if (source?.data?.isFilter?.(where)) return where as object;
  const fault =
    isPlainObject(where) || Array.isArray(where) || where === undefined
      ? findHollowCondition(where, 'where', source?.strictFilter !== undefined)
      : 'where is not a plain object';
  if (!fault) return where as object;
  throw new AuthzConfigError(
    `${fault}, which would widen the query. Give it a value; null means IS NULL.`,
  );
}

export function relationPaths(relations: Relations | undefined): string[] {
  if (Array.isArray(relations)) return [...(relations as string[])];
  return Object.entries(relations ?? {}).flatMap(([name, nested]: [string, unknown]) => {
    if (!isObject(nested)) return nested ? [name] : [];
    return [name, ...relationPaths(nested as Relations).map((path) => `${name}.${path}`)];
  });
}

export function patternTest(
  pattern: BindOptions['pattern'],
): ((key: string) => boolean) | undefined {
  if (!pattern) return undefined;
  if (typeof pattern === 'function') {
    return (key) => strictBoolean(pattern(key), 'The pattern function');
  }
  if (typeof pattern.source !== 'string') {
    throw new AuthzConfigError("The option 'pattern' is not a RegExp. Give it one, or a function.");
  }
  // The g and y flags keep state between calls, and m would let one line stand for the whole key.
  const whole = new RegExp(`^(?:${pattern.source})$`, pattern.flags.replace(/[gym]/g, ''));
  return (key) => whole.test(key);
}

/** A promise or a record is truthy without meaning yes. */
export function strictBoolean(answer: unknown, source: string): boolean {
  if (answer === true || !answer) return answer === true;
  throw new AuthzConfigError(
    `${source} answered with a value of type ${typeof answer}. Return true or false.`,
  );
}
