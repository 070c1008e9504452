import { AuthzConfigError } from '../common/authz-config.error.js';
import type { RequestScope } from '../common/provider-finder.js';
import type { AuthzUser } from '../common/register.js';
import type { Eventual } from '../common/settled.js';
import { Decision } from './decision.js';

/** What a rule answers. `null` and `undefined` mean no opinion. */
export type Answer = boolean | Decision | null | undefined;

type Reply = Eventual<Answer | void>;

// Declared as methods, whose parameters may be annotated with narrower types.
interface Signatures {
  gate(user: AuthzUser, ...args: unknown[]): Reply;
  before(user: AuthzUser, ability: string, ...args: unknown[]): Reply;
  after(user: AuthzUser, ability: string, soFar: Decision | null, ...args: unknown[]): Reply;
}

/** A rule for an action that belongs to no model. */
export type GateRule = Signatures['gate'];
/** Runs ahead of every check. Its answer, if any, decides. */
export type BeforeHook = Signatures['before'];
/** Runs after every check. Its answer counts only while there is none. */
export type AfterHook = Signatures['after'];

/** Who asks. `user` is `null` for a guest. */
export interface Asker {
  readonly user: unknown;
  readonly scope: RequestScope | undefined;
}

type Ask = (asker: Asker, ability: string, args: readonly unknown[], soFar?: Decision) => unknown;

/** Marks the rule of a `@Conditional()` method. Each method of a policy has one such object. */
export interface ConditionalMark {
  readonly otherwise: Decision | undefined;
}

/** A hook or a restriction is named after its function, or else its position. */
export function functionLabel(given: unknown, earlier: readonly Rule[]): string {
  return (typeof given === 'function' && given.name) || String(earlier.length + 1);
}

/** A policy method, gate or hook, in the one form that the evaluator runs. */
export class Rule {
  // Made once, so that a plain answer allocates nothing.
  private readonly allowance: Decision;
  private readonly denial: Decision;

  constructor(
    readonly name: string,
    readonly admitsGuests: boolean,
    defaultDenial: Decision,
    readonly ask: Ask,
    readonly runsWhenDecided = false,
    /** If set, `ask` gives a condition, which still has to be tested on the record. */
    readonly conditional?: ConditionalMark,
  ) {
    this.allowance = Decision.allow().madeBy(name);
    this.denial = defaultDenial.madeBy(name);
  }

  /** The same rule, answering through another function. */
  askedAs(ask: Ask): Rule {
    return new Rule(this.name, this.admitsGuests, this.denial, ask, this.runsWhenDecided);
  }

  interpret(answer: unknown): Decision | undefined {
    if (answer === true) return this.allowance;
    if (answer === null || answer === undefined) return undefined;
    if (!answer) return this.denial;
    if (answer instanceof Decision) return answer.madeBy(this.name);
    // The names of gates and global hooks have a colon.
    const mayBeCondition = typeof answer === 'object' && !this.name.includes(':');
    const hint = mayBeCondition ? ' A method that returns a condition needs @Conditional().' : '';
    throw new AuthzConfigError(
      `${this.name} answered with a value of type ${typeof answer}. Return true, false, a Decision, or nothing.${hint}`,
    );
  }
}
