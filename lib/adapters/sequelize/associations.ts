import type { WhereOptions } from 'sequelize';
import { memoized } from '../../common/objects.js';
import { allOf, anyOf, type Condition } from '../../data/condition.js';
import type { Column, DataModel, Relation } from '../../data/data-model.js';
import { columnsOf, valuesCondition } from './columns.js';
import { definedModel, isInOtherSchema, modelsOf, type SequelizeModel } from './library.js';
import { tableOf } from './tables.js';

const NO_PLAIN_SCOPE =
  'has a scope that is more than attributes and their plain values. Follow an association without it.';
const IN_OTHER_SCHEMA =
  "leads out of the schema that schema() chose. Give the adapter a 'connection' for each schema.";

/** What the four kinds of association hold, more than Sequelize's types say. */
interface Association {
  readonly associationType: string;
  readonly as: string;
  readonly source: SequelizeModel;
  readonly target: SequelizeModel;
  readonly isMultiAssociation?: boolean;
  readonly foreignKey: string;
  readonly otherKey: string;
  readonly sourceKey: string;
  readonly targetKey: string;
  readonly scope?: WhereOptions;
  readonly through?: { readonly model: SequelizeModel; readonly scope?: WhereOptions };
}

export function describeAssociations(
  model: SequelizeModel,
  describe: (model: SequelizeModel) => DataModel,
): Map<string, Relation> {
  return new Map(
    associationsOf(model).map((association) => [
      association.as,
      {
        name: association.as,
        target: describe(association.target),
        isMany: association.isMultiAssociation === true,
        ...linkage(association),
        ...(isInOtherSchema(model) ? { inexact: IN_OTHER_SCHEMA } : scopesOf(association)),
      },
    ]),
  );
}

function associationsOf({ associations }: SequelizeModel): Association[] {
  return Object.values(associations) as unknown as Association[];
}

function linkage(association: Association): Pick<Relation, 'on' | 'holdsForeignKey' | 'through'> {
  const { source, target, through, foreignKey, otherKey, sourceKey, targetKey } = association;
  const column = (model: SequelizeModel, name: string): Column => columnsOf(model).get(name)!;
  if (association.associationType === 'BelongsTo')
    return { on: [[column(source, foreignKey), column(target, targetKey)]], holdsForeignKey: true };
  const own = column(source, sourceKey);
  if (!through) return { on: [[own, column(target, foreignKey)]], holdsForeignKey: false };
  const { model, scope } = through;
  const links = scope ? [scope] : polymorphicScopes(model, otherKey, target);
  return {
    on: [],
    holdsForeignKey: false,
    through: {
      table: tableOf({ model, links }),
      own: [[own, column(model, foreignKey).storedName!]],
      related: [[column(target, targetKey), column(model, otherKey).storedName!]],
    },
  };
}

const scopesOf = memoized((association: Association): Pick<Relation, 'scopes' | 'inexact'> => {
  const { source, target, foreignKey, scope = {} } = association;
  const isUpward = association.associationType === 'BelongsTo';
  const types = isUpward ? polymorphicScopes(source, foreignKey, target) : [];
  // Followed from the child, an association reads no subquery on its target, where this would apply.
  const ofTarget = (!isUpward && target.scoped && target._scope.where) || {};
  const own = types.map((each) => valuesCondition(source, each));
  const related = [scope, ofTarget].map((each) => valuesCondition(target, each));
  const isRead = (each: Condition | undefined): each is Condition => each !== undefined;
  return own.every(isRead) && related.every(isRead)
    ? { scopes: [own.length === 0 || anyOf(own), allOf(related)] }
    : { inexact: NO_PLAIN_SCOPE };
});

/**
 * Where a foreign key may be to several models, the scopes that tell when it is to `parent`.
 * Sequelize has them on the parent's associations alone.
 */
function polymorphicScopes(
  holder: SequelizeModel,
  key: string,
  parent: SequelizeModel,
): WhereOptions[] {
  const isSame = (a: SequelizeModel, b: SequelizeModel): boolean =>
    definedModel(a) === definedModel(b);
  const downward = modelsOf(holder.sequelize)
    .flatMap(associationsOf)
    .filter(
      ({ associationType, foreignKey }) => associationType !== 'BelongsTo' && foreignKey === key,
    )
    .filter(({ through, target }) => isSame(through?.model ?? target, holder));
  const fromParent = downward.filter(({ source }) => isSame(source, parent));
  const scopes = fromParent.flatMap<WhereOptions>((each) => (each.through ?? each).scope ?? []);
  return fromParent.length < downward.length && scopes.length === fromParent.length ? scopes : [];
}
