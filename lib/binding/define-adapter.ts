import type { ModuleRef } from '@nestjs/core';
import type { Model } from '../common/model.js';
import { allOf } from '../data/condition.js';
import type { DataModel } from '../data/data-model.js';
import { assertQueryable, connectionFor, NO_CALLER, pluckRows } from '../data/queries.js';
import type { BindingAdapter, LinkSpec, ModelSource, PreparedLink } from './adapter.js';
import { prepareLookup } from './lookup.js';
import { ancestorNames, linksBetween, relatedNames, uniqueFields } from './model-links.js';
import { type DescribedLink, ownRow, parentCondition } from './parent-condition.js';

/** Gives the description of a model, or `undefined` for one that the data layer does not know. */
export type DescribeModel = (model: Model) => DataModel | undefined;

/**
 * Makes an adapter from a description of a data layer's models. Keys, parents, lists and conditions
 * then work without more code. `connect` is called for each application, once its providers exist.
 */
export function defineAdapter(connect: (moduleRef: ModuleRef) => DescribeModel): BindingAdapter {
  return {
    connect(moduleRef) {
      const describe = connect(moduleRef);
      return (model) => {
        const data = describe(model);
        return data && sourceFor(data, describe);
      };
    },
  };
}

function sourceFor(data: DataModel, describe: DescribeModel): ModelSource {
  // A parent in another database is no more than a record with a key.
  const neighbour = (model: Model | undefined): DataModel | undefined => {
    const found = model && describe(model);
    const isNear = (each: DataModel): boolean => each === found || each === found?.base;
    return [...data.neighbours()].some(isNear) ? found : undefined;
  };
  const described = (link: LinkSpec): DescribedLink => ({
    ...link,
    parent: neighbour(link.parentModel),
  });
  return {
    data,
    primaryKey: data.primaryKey.map(({ name }) => name),
    softDeletes: data.live !== undefined,
    // Only routes need these, and a record's class may have been made for one query.
    get relatedNames() {
      return relatedNames(data);
    },
    get ancestorNames() {
      return ancestorNames(data);
    },
    uniqueFields: uniqueFields(data),
    relationsTo(model) {
      const parent = neighbour(model);
      return parent ? linksBetween(data, parent).map(({ name }) => name) : [];
    },
    prepare: (query) =>
      prepareLookup(data, query, query.link && parentCondition(data, described(query.link))),
    prepareLink: (link) => prepareLink(data, described(link)),
    strictFilter: data.strictFilter && ((filter) => data.strictFilter!(filter, 'filter')),
    isNotFound: (error) => data.isNotFound?.(error) ?? false,
  };
}

function prepareLink(model: DataModel, link: DescribedLink): PreparedLink {
  assertQueryable(model);
  const ofParent = parentCondition(model, link);
  return {
    async holds(record, parent, caller = NO_CALLER) {
      const rows = await pluckRows(model, {
        condition: allOf([ownRow(model)(record), ofParent(parent)]),
        columns: model.primaryKey,
        connection: await connectionFor(model, caller),
        isUnfiltered: true,
      });
      return rows.length > 0;
    },
  };
}
