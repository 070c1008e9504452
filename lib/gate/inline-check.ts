import { AuthzConfigError } from '../authz-config.error.js';
import { andThen } from '../maybe-promise.js';
import type { AuthzUser } from '../register.js';
import { Decision } from './decision.js';
import { Rule } from './rule.js';

type Verdict = boolean | Decision | PromiseLike<boolean | Decision>;

/** What `allowIf` and `denyIf` test: an answer, or a function of the user that gives one. */
export type Condition = Verdict | { test(user: AuthzUser): Verdict }['test'];

export function inlineRule(
  name: 'allowIf' | 'denyIf',
  condition: Condition,
  denial: Decision,
): Rule {
  // A guest's check never awaits it, and its failure must not go unhandled.
  if (condition instanceof Promise) condition.catch(() => undefined);
  return new Rule(name, false, denial, ({ user }) =>
    andThen(typeof condition === 'function' ? condition(user) : condition, (verdict: unknown) => {
      if (name === 'allowIf' || verdict instanceof Decision) return verdict ?? false;
      if (typeof verdict === 'boolean') return !verdict;
      // Reading a forgotten return or a misspelt property as "false" would allow.
      throw new AuthzConfigError(
        `denyIf got a condition of type ${typeof verdict}. Give it true, false or a Decision.`,
      );
    }),
  );
}
