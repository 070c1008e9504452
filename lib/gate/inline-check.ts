import { AuthzConfigError } from '../common/authz-config.error.js';
import { andThen } from '../common/maybe-promise.js';
import type { AuthzUser } from '../common/register.js';
import { type Eventual, settled } from '../common/settled.js';
import { Decision } from './decision.js';
import { Rule } from './rule.js';

type Verdict = Eventual<boolean | Decision>;

/** What `allowIf` and `denyIf` test: an answer, or a function of the user that gives one. */
export type Condition = Verdict | { test(user: AuthzUser): Verdict }['test'];

export function inlineRule(
  name: 'allowIf' | 'denyIf',
  condition: Condition,
  given: Decision,
  defaultDenial: Decision,
): Rule {
  // A guest's check never awaits it, and its failure must not go unhandled.
  if (condition instanceof Promise) condition.catch(() => undefined);
  const denial =
    (given.message ?? given.code ?? given.details) === undefined ? defaultDenial : given;
  return new Rule(name, true, denial, ({ user }) => {
    // Refused here, so that a guest gets 401 whatever the default denial.
    if (user === null) return given;
    const verdict = settled(typeof condition === 'function' ? condition(user) : condition);
    return andThen<unknown, unknown>(verdict, name === 'allowIf' ? (met) => met ?? false : negated);
  });
}

function negated(verdict: unknown): boolean | Decision {
  if (verdict instanceof Decision) return verdict;
  if (typeof verdict === 'boolean') return !verdict;
  // Reading a forgotten return or a misspelt property as "false" would allow.
  throw new AuthzConfigError(
    `denyIf got a condition of type ${verdict === null ? 'null' : typeof verdict}. Give it true, false or a Decision.`,
  );
}
