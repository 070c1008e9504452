import { channel } from 'node:diagnostics_channel';
import type { Decision } from './decision.js';

/** The name of the `node:diagnostics_channel` on which every decision is published. */
export const DECISION_CHANNEL = 'nestjs-authz:decision';

/** What subscribers of `DECISION_CHANNEL` receive. */
export interface DecisionEvent {
  /** `null` for a guest. */
  readonly user: unknown;
  readonly ability: string;
  /** The check's first argument. For a guest refused before any lookup, the declared model. */
  readonly subject: unknown;
  readonly outcome: 'allowed' | 'denied';
  /** The rule that decided, such as `KeyboardPolicy.view`; `undefined` if none answered. */
  readonly rule: string | undefined;
  readonly decision: Decision;
}

const decisionChannel = channel(DECISION_CHANNEL);

export function publish(
  user: unknown,
  ability: string,
  subject: unknown,
  decision: Decision,
): Decision {
  if (decisionChannel.hasSubscribers) {
    const outcome = decision.allowed ? 'allowed' : 'denied';
    const event: DecisionEvent = { user, ability, subject, outcome, rule: decision.rule, decision };
    decisionChannel.publish(event);
  }
  return decision;
}
