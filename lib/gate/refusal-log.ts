import { logRefusal } from '../common/debug-log.js';
import type { CallState } from './call-state.js';
import type { Decision } from './decision.js';
import { printTrace, type Trace } from './trace.js';

// Under `debug`, a denial carries its trace until it refuses a call. So a list that is filtered
// logs nothing, and one that is refused logs one tree.
const traces = new WeakMap<Decision, Trace>();

export function keepTrace(decision: Decision, trace: Trace): Decision {
  if (decision.allowed) return decision;
  const own = decision.madeBy(decision.rule);
  traces.set(own, trace);
  return own;
}

/** Says in the denial's trace, if it has one, which record of a list it is about. */
export function notePlace(decision: Decision, position: number, count: number): void {
  const trace = traces.get(decision);
  if (trace) trace.place = `record ${position + 1} of ${count}`;
}

/** Logs the denial's trace, if it has one. */
export function logDenial(call: CallState | undefined, decision: Decision, status: number): void {
  const trace = traces.get(decision);
  if (!trace) return;
  traces.delete(decision);
  const hidden = status === 404 && decision.rule ? `: hidden by ${decision.rule}` : '';
  logRefusal(call?.site?.handlerName, `with ${status}${hidden}`, printTrace(trace));
}
