import { AuthzConfigError } from '../common/authz-config.error.js';
import { isModel, type Model } from '../common/model.js';
import { describePending, isPending } from '../common/settled.js';
import { connectionFor } from '../data/queries.js';
import type { Actor } from './actor.js';
import { refusal } from './evaluator.js';

/** The data layer's own filter for the rows that a conditional ability allows. */
export async function listFilter(
  actor: Actor,
  ability: string,
  model: Model,
  filter: unknown,
  laterArgs: readonly unknown[],
): Promise<unknown> {
  if (!isModel(model)) {
    throw new AuthzConfigError(
      "gate.where() got no class or model token. Pass one after the ability, as in gate.where('view', Post).",
    );
  }
  if (isPending(filter)) {
    throw new AuthzConfigError(
      `The filter of gate.where() is ${describePending(filter).join('. ')}`,
    );
  }
  const { evaluator } = actor;
  const data = evaluator.sourceOf(model)?.data;
  // The testing module answers every check, so a unit test needs no database.
  if (!data && !evaluator.rules.fixed) {
    throw new AuthzConfigError(
      `gate.where() needs an adapter that describes ${model.name}. Add one to 'adapters', or load the records and use gate.filter().`,
    );
  }
  const { decision, rows } = await evaluator.conditions.forList(
    actor,
    ability,
    [model, ...laterArgs],
    data,
  );
  if (rows === undefined) throw refusal(actor, ability, decision);
  return data ? data.compile(rows, filter, await connectionFor(data, actor)) : (filter ?? {});
}
