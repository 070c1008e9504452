import { AuthzConfigError } from '../common/authz-config.error.js';
import { isPending, settled } from '../common/settled.js';

const EMPTY = Symbol('empty');

/** Whether an argument after the subject is a promise or an Observable. */
export function hasPending(args: readonly unknown[]): boolean {
  return args.length > 1 && args.some((arg, position) => position > 0 && isPending(arg));
}

/** Awaited, where a pending subject is refused, because a rule may itself be awaiting these. */
export async function settledArguments(
  ability: string,
  [subject, ...later]: readonly unknown[],
): Promise<unknown[]> {
  const values = await Promise.all(later.map((arg) => settled(arg, EMPTY)));
  if (!values.includes(EMPTY)) return [subject, ...values];
  throw new AuthzConfigError(
    `An argument of '${ability}' is an Observable that ended without a value. Give it one, as with defaultIfEmpty(null).`,
  );
}
