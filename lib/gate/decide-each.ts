import { append } from '../common/objects.js';
import type { Actor } from './actor.js';
import { type Asking, PLAINLY } from './asking.js';
import type { Decision } from './decision.js';
import { hidesRecord } from './hidden-record.js';
import { originalOf } from './redacted-copy.js';
import { notePlace } from './refusal-log.js';
import type { Rule } from './rule.js';

/** How many records are checked at a time, so that a long list cannot drain a pool. */
const CONCURRENCY = 8;

/** The decision for each record. A conditional rule is asked once, and judges them all together. */
export async function decideEach(
  actor: Actor,
  ability: string,
  records: readonly unknown[],
  laterArgs: readonly unknown[] = [],
  given: Asking = PLAINLY,
): Promise<Decision[]> {
  const { evaluator } = actor;
  const asking: Asking = { answers: [], ...given };
  const chains = records.map((record) =>
    evaluator.rulesFor(ability, [record, ...laterArgs], asking.declared),
  );
  const groups = new Map<readonly Rule[], unknown[]>();
  chains.forEach((chain, position) => append(groups, chain, originalOf(records[position])));
  const shared = new Map(
    [...groups].map(([chain, group]) => [chain, evaluator.conditions.forRecords(chain, group)]),
  );

  const decisions: Decision[] = [];
  let next = 0;
  const work = async (): Promise<void> => {
    try {
      while (next < records.length) {
        const position = next++;
        const args = [records[position], ...laterArgs];
        decisions[position] = await evaluator.decide(
          actor,
          ability,
          args,
          shared.get(chains[position]!),
          asking,
        );
      }
    } finally {
      // After a failure, the other workers take no more.
      next = records.length;
    }
  };
  await Promise.all(Array.from({ length: CONCURRENCY }, work));
  return decisions;
}

/** Which decision refuses a list, or -1. A hidden record comes first, as a missing one would. */
export function refusingPosition(decisions: readonly Decision[]): number {
  const hidden = decisions.findIndex((decision) => decision.denied && hidesRecord(decision));
  const position = hidden >= 0 ? hidden : decisions.findIndex(({ denied }) => denied);
  if (position >= 0) notePlace(decisions[position]!, position, decisions.length);
  return position;
}
