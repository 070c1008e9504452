import { printable } from '../common/printable.js';
import type { Decision } from './decision.js';

/**
 * `gave a condition` is a rule that was asked about no one record, as by `Where.can`. `passed` is a
 * restriction that did not refuse, and `failed` a rule that threw an error.
 */
export type Outcome =
  'allowed' | 'denied' | 'gave a condition' | 'no opinion' | 'passed' | 'failed';

/** How one check went. It holds names only: nothing of the user, the record or a message. */
export interface Trace {
  readonly ability: string;
  readonly model: string | undefined;
  readonly steps: TraceStep[];
  decision?: Decision;
  /** Why the check was refused with no rule asked. */
  cause?: string;
  /** Which record of a refused list this is. */
  place?: string;
}

export interface TraceStep {
  readonly rule: string;
  /** `skipped` is a rule that does not admit the guest. `undefined` while it runs. */
  outcome: Outcome | 'skipped' | undefined;
  readonly checks: Trace[];
}

/** A rule may check a whole list. */
const MAX_CHECKS_SHOWN = 10;

export function printTrace(trace: Trace): string {
  return checkLines(trace).map(printable).join('\n');
}

/** The step whose answer became the decision. */
export function deciderOf({ steps, decision }: Trace): TraceStep | undefined {
  const outcome = decision?.allowed ? 'allowed' : 'denied';
  return steps.find((step) => step.rule === decision?.rule && step.outcome === outcome);
}

function checkLines(trace: Trace): string[] {
  const { ability, model, place, steps } = trace;
  const decider = deciderOf(trace);
  return [
    `${ability}${model ? ` on ${model}` : ''}${place ? `, ${place}` : ''}: ${verdictOf(trace, decider)}`,
    ...branches(steps.map((step) => stepLines(step, step === decider))),
  ];
}

function verdictOf({ steps, decision, cause }: Trace, decider: TraceStep | undefined): string {
  if (!decision) return 'not decided';
  if (steps.some(({ outcome }) => outcome === 'gave a condition')) return 'depends on the record';
  const reason = decider ? `by ${decider.rule}` : `because ${cause ?? 'no rule answered'}`;
  return `${decision.allowed ? 'allowed' : 'denied'} ${reason}`;
}

function stepLines({ rule, outcome = 'failed', checks }: TraceStep, hasDecided: boolean): string[] {
  const said = outcome === 'skipped' ? 'skipped, as it does not admit guests' : outcome;
  const inner = checks.slice(0, MAX_CHECKS_SHOWN).map(checkLines);
  if (checks.length > inner.length) inner.push([`and ${checks.length - inner.length} more`]);
  return [`${rule}: ${said}${hasDecided ? '  ← decided' : ''}`, ...branches(inner)];
}

function branches(children: string[][]): string[] {
  return children.flatMap((lines, position) => {
    const [first, later] = position === children.length - 1 ? ['└─ ', '   '] : ['├─ ', '│  '];
    return lines.map((line, index) => (index === 0 ? first : later) + line);
  });
}
