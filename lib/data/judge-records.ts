import type { MaybePromise } from '../common/maybe-promise.js';
import { Case } from './case.js';
import type { Condition } from './condition.js';
import type { DataModel } from './data-model.js';
import { Inquiry } from './inquiry.js';
import { type Caller, connectionFor, inBatches } from './queries.js';

/** Whether each record meets the condition. Only what memory cannot tell is asked of the database. */
export function judgeRecords(
  model: DataModel,
  condition: Condition,
  records: readonly object[],
  caller: Caller,
): MaybePromise<boolean[]> {
  const cases = records.map((record) => new Case(model, record, condition));
  const verdicts = (): boolean[] => cases.map(({ open }) => open === true);
  if (!cases.some(({ isOpen }) => isOpen)) return verdicts();

  const open = cases.filter(({ isOpen }) => isOpen);
  return connectionFor(model, caller).then(async (connection) => {
    const inquiry = new Inquiry(model, condition, connection);
    for (const batch of inBatches(open)) await inquiry.settle(batch);
    return verdicts();
  });
}
