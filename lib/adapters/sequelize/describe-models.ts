import { memoized, prototypeChain } from '../../common/objects.js';
import type { DataModel } from '../../data/data-model.js';
import { isCharacterSetError } from '../../data/sql-dialects.js';
import { describeAssociations } from './associations.js';
import { columnsOf, liveCondition, shownField } from './columns.js';
import { listWhere } from './condition-sql.js';
import { sessionOn } from './connection.js';
import { definedModel, dialectOf, library, modelsOf, type SequelizeModel } from './library.js';
import { findInstances, pluckValues } from './model-query.js';
import { assertStrictWhere, isExpression } from './strict-where.js';
import { tableOf } from './tables.js';

const FIND_HOOKS = [
  'beforeFind',
  'beforeFindAfterExpandIncludeAll',
  'beforeFindAfterOptions',
] as const;

export function describeModels(
  whereabouts: (model: SequelizeModel) => Pick<DataModel, 'connection' | 'doubt'>,
): (model: SequelizeModel) => DataModel {
  const relationsOf = memoized((model: SequelizeModel) => describeAssociations(model, describe));

  const describe = memoized((model: SequelizeModel): DataModel => {
    const defined = definedModel(model)!;
    const columns = columnsOf(model);
    return {
      name: model.name,
      type: model,
      table: tableOf({ model }),
      base: defined === model ? undefined : describe(defined),
      columns,
      primaryKey: model.primaryKeyAttributes.map((name) => columns.get(name)!),
      get relations() {
        return relationsOf(model);
      },
      // A getter, so that a model which no route binds cannot stop the start.
      get live() {
        return liveCondition(model);
      },
      ...whereabouts(defined),
      plainField: (record, name) => shownField(model, record, name),
      neighbours: () => modelsOf(model.sequelize).map(describe),
      hidesRows: (connection) => leadsToHooks(sessionOn(model, connection).modelFor(model)),
      compile(condition, filter, connection) {
        const session = sessionOn(model, connection);
        return listWhere(session.modelFor(model), session, condition, filter);
      },
      find: (query) => findInstances(model, query),
      pluck: (query) => pluckValues(model, query),
      strictFilter(filter, path) {
        assertStrictWhere(model, filter, path);
        return filter;
      },
      isFilter: isExpression,
      isMalformedKey: (error, keys) => isCharacterSetError(error, keys, dialectOf(model.sequelize)),
      isNotFound: (error) => error instanceof library.EmptyResultError,
    };
  });
  return describe;
}

/** Whether a query for a record that this model points to runs the user's code, as no subquery does. */
function leadsToHooks({ sequelize, associations }: SequelizeModel): boolean {
  const overridesFindAll = (type: object): boolean =>
    Object.hasOwn(type, 'findAll') &&
    type !== library.Model &&
    // The base class of sequelize-typescript.
    !Object.hasOwn((type as SequelizeModel).prototype, '$get');
  return Object.values(associations).some(
    ({ associationType, target }) =>
      associationType === 'BelongsTo' &&
      (FIND_HOOKS.some((hook) => target.hasHook(hook) || sequelize.hasHook(hook)) ||
        prototypeChain(target).some(overridesFindAll)),
  );
}
