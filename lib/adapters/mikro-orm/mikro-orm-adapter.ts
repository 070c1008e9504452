import type { EntityManager, MikroORM, ObjectQuery } from '@mikro-orm/core';
import { assertAdapterOptions, type ConnectionOption } from '../../binding/adapter-options.js';
import type { BindingAdapter } from '../../binding/adapter.js';
import { defineAdapter } from '../../binding/define-adapter.js';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { findOrms, whereabouts } from './entity-managers.js';
import { describeEntities, entitiesOf } from './entity-model.js';
import { assertServedVersion } from './library.js';

declare module '../../data/filter-types.js' {
  interface ClassFilters<T> {
    // No more exact, or it would not fit another data layer's `$and` in the same program.
    mikroOrm: { takes: ObjectQuery<T>; gives: { $and: never[] } };
  }
}

/** The options of `mikroOrmAdapter`. */
export interface MikroOrmAdapterOptions {
  /** The only ORM to use, by its `contextName`. Default: every `MikroORM` that is a provider. */
  contextName?: string;
  /** The name of the filter that hides soft-deleted rows, which `withTrashed` turns off. */
  softDeleteFilter?: string;
  /** Gives the entity manager for each call, such as a tenant's. Default: the request's. */
  connection?: ConnectionOption<EntityManager | MikroORM>;
}

/** Lets `@Bind` load MikroORM entities with no resolver written, and conditions filter their lists. */
export function mikroOrmAdapter(options: MikroOrmAdapterOptions = {}): BindingAdapter {
  assertAdapterOptions('mikroOrmAdapter', options, [
    'contextName',
    'softDeleteFilter',
    'connection',
  ]);
  assertServedVersion();
  const { contextName, softDeleteFilter, connection } = options;
  return defineAdapter((moduleRef) => {
    const orms = findOrms(moduleRef, contextName);
    const described = orms.map((orm) => {
      const place = connection ? { connection } : whereabouts(moduleRef, orm, contextName);
      return describeEntities(orm.em, softDeleteFilter, ({ class: type, className }) => {
        const holders = orms.filter(({ em }) => entitiesOf(em).some((each) => each.class === type));
        const doubt = `${className} is an entity of ${holders.length} ORMs. Pick one, as in mikroOrmAdapter({ contextName: 'default' }).`;
        return holders.length > 1 && !connection ? { doubt } : place;
      });
    });
    const models = described.flat();
    if (softDeleteFilter !== undefined && !models.some(({ live }) => live)) {
      throw new AuthzConfigError(
        `mikroOrmAdapter(): The option 'softDeleteFilter' names '${softDeleteFilter}', but no entity has such a filter. Name one from @Filter() or from MikroORM's option 'filters'.`,
      );
    }
    return (model) => models.find(({ type }) => type === model);
  });
}
