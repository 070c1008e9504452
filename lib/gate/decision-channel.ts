import { channel } from 'node:diagnostics_channel';
import type { ExecutionContext } from '@nestjs/common';
import type { Model } from '../common/model.js';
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
  /** The model that the policy is for. `undefined` for a gate. */
  readonly model?: Model;
  /** `undefined` outside a call. */
  readonly context?: ExecutionContext;
  /** Whether a denial refuses the call: not for `allows`, `filter` or a check inside a rule. */
  readonly enforced?: boolean;
}

const decisionChannel = channel(DECISION_CHANNEL);

export function isHeard(): boolean {
  return decisionChannel.hasSubscribers;
}

export function publish(
  user: unknown,
  ability: string,
  subject: unknown,
  decision: Decision,
  surroundings: Pick<DecisionEvent, 'model' | 'context' | 'enforced'>,
): void {
  const outcome = decision.allowed ? 'allowed' : 'denied';
  const event: DecisionEvent = { user, ability, subject, outcome, rule: decision.rule, decision };
  // Not enumerable: a subscriber that logs or stores whole events must not get the whole request.
  for (const [name, value] of Object.entries(surroundings)) {
    Object.defineProperty(event, name, { value });
  }
  decisionChannel.publish(event);
}
