import { inspect } from 'node:util';
import type { Decision } from './decision.js';
import { type Outcome, printTrace, type Trace } from './trace.js';

/** One restriction, hook or rule that a check asked. */
export interface ExplanationStep {
  /** Such as `restriction:1`, `before:1`, `PostPolicy.update` or `gate:deploy-app`. */
  readonly rule: string;
  readonly outcome: Outcome;
  /** The steps of the checks that it made, one check after another. */
  readonly steps: readonly ExplanationStep[];
}

/** What `gate.explain` gives. It prints as a tree. */
export class Explanation {
  readonly decision: Decision;
  readonly steps: readonly ExplanationStep[];
  readonly #tree: string;

  /** @internal */
  constructor(trace: Trace) {
    this.decision = trace.decision!;
    this.steps = stepsOf(trace);
    this.#tree = printTrace(trace);
  }

  toString(): string {
    return this.#tree;
  }

  /** @internal */
  [inspect.custom](): string {
    return this.#tree;
  }
}

function stepsOf({ steps }: Trace): ExplanationStep[] {
  return steps.flatMap(({ rule, outcome = 'failed', checks }) =>
    outcome === 'skipped' ? [] : { rule, outcome, steps: checks.flatMap(stepsOf) },
  );
}
