import { AuthzConfigError } from '../common/authz-config.error.js';
import type { ModelSource, PreparedQuery } from './adapter.js';
import type { BindOptions } from './bind-options.js';
import { checkedWhere, relationPaths } from './option-validation.js';
import type { ParentLink } from './parent-link.js';

/** The adapter's query for a binding. Throws where the adapter could not make one. */
export function prepareQuery(
  label: string,
  source: ModelSource | undefined,
  chosenField: string | undefined,
  { where, relations, withTrashed = false }: BindOptions,
  link: ParentLink | undefined,
): PreparedQuery {
  if (!source) {
    throw new AuthzConfigError(
      `context.lookup() needs an adapter, and none knows ${label}. Add one to 'adapters'.`,
    );
  }
  if (link && !link.holds && !link.inQuery) {
    throw new AuthzConfigError(
      `context.lookup() sees no single relation from ${label} to its parent. Add { belongsTo }, or query through the parent.`,
    );
  }
  if (!chosenField && source.primaryKey.length !== 1) {
    throw new AuthzConfigError(
      `${label} has ${source.primaryKey.length > 1 ? 'a composite' : 'no'} primary key. Name the field to look up by, with { field }.`,
    );
  }
  return source.prepare({
    field: chosenField ?? source.primaryKey[0]!,
    relations: relationPaths(relations),
    withTrashed,
    where: typeof where === 'object' ? checkedWhere(where, source) : undefined,
    link: link?.inQuery,
  });
}
