import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { DECISION_CHANNEL, type DecisionEvent } from '../index.js';

/**
 * Runs `action` and gives the decisions made until it settles, in order. It hears the whole
 * process, since a request's decisions are not made in its sender's async context.
 */
export async function recordDecisions(action: () => unknown): Promise<DecisionEvent[]> {
  const decisions: DecisionEvent[] = [];
  const record = (event: unknown): void => void decisions.push(event as DecisionEvent);
  subscribe(DECISION_CHANNEL, record);
  try {
    await action();
  } finally {
    unsubscribe(DECISION_CHANNEL, record);
  }
  return decisions;
}
