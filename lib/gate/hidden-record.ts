import { AuthzConfigError } from '../common/authz-config.error.js';
import { originOf } from '../common/record-origin.js';
import type { Actor } from './actor.js';
import type { Decision } from './decision.js';
import { refusal } from './evaluator.js';
import { standIn } from './stand-in.js';

/** Whether the denial must look like a miss. One with a message has given the record away. */
export function hidesRecord({ status, message }: Decision): boolean {
  return status === 404 && message === undefined;
}

/** Rejects for a denied check: as the binding does for a miss, if the denial hides its record. */
export async function refuseOrHide(
  actor: Actor,
  ability: string,
  args: readonly unknown[],
  decision: Decision,
): Promise<never> {
  const refused = refusal(actor, ability, decision);
  if (!hidesRecord(decision)) throw refused;
  for (const origin of [actor.origin, ...args.map(originOf)]) {
    try {
      await origin?.hide(args, actor.user);
    } catch (miss) {
      if (!(miss instanceof AuthzConfigError)) standIn(miss, refused, origin!.scope ?? actor.scope);
      throw miss;
    }
  }
  throw refused;
}
