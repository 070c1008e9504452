import { AuthzConfigError } from '../common/authz-config.error.js';
import { andThen } from '../common/maybe-promise.js';
import type { Model } from '../common/model.js';
import type { AuthzUser } from '../common/register.js';
import { type Eventual, settled } from '../common/settled.js';
import { Decision } from './decision.js';
import { functionLabel, Rule } from './rule.js';

/** What a restriction is asked about. It never gets the record. */
export interface Action {
  /** As the policy spells it, so `forceDelete` for `force-delete`; or the name of the gate. */
  readonly ability: string;
  /** The model that the policy is for. `undefined` for a gate. */
  readonly model: Model | undefined;
}

/** Runs ahead of every hook and rule. Only `true` or an allowing `Decision` lets the check go on. */
export type Restriction = {
  test(user: AuthzUser | null, action: Action): Eventual<boolean | Decision>;
}['test'];

/** Ends the restrictions' rules, and so answers if none has refused. */
export const UNRESTRICTED = new Rule('unrestricted', true, Decision.deny(), () => true);

/** The restrictions, as rules that either deny or have no opinion. Their one argument is the action. */
export class Restrictions {
  areSet = false;
  rules: readonly Rule[] = [UNRESTRICTED];

  /** `areIgnored` is for the testing module, which answers every check. */
  constructor(
    private readonly defaultDenial: Decision,
    private readonly areIgnored: boolean,
  ) {}

  add(restriction: Restriction): void {
    const earlier = this.rules.slice(0, -1);
    const name = `restriction:${functionLabel(restriction, earlier)}`;
    if (typeof restriction !== 'function') {
      throw new AuthzConfigError(
        `${name} is not a function. Pass (user, { ability, model }) => boolean.`,
      );
    }
    const rule = new Rule(name, true, this.defaultDenial, ({ user }, _ability, [action]) =>
      andThen(settled(restriction(user, { ...(action as Action) })), objection),
    );
    this.rules = [...earlier, rule, UNRESTRICTED];
    this.areSet = !this.areIgnored;
  }
}

function objection(answer: unknown): Decision | false | undefined {
  if (answer instanceof Decision) return answer.allowed ? undefined : answer;
  return answer === true ? undefined : false;
}
