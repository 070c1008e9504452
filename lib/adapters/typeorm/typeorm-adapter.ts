import type { InjectionToken } from '@nestjs/common';
import type { DataSource, EntityManager, FindOptionsWhere, QueryRunner } from 'typeorm';
import { assertAdapterOptions, type ConnectionOption } from '../../binding/adapter-options.js';
import type { BindingAdapter } from '../../binding/adapter.js';
import { defineAdapter } from '../../binding/define-adapter.js';
import { memoized } from '../../common/objects.js';
import { findDataSources, findRequestScopedDataSource } from './data-sources.js';
import { describeEntities } from './entity-model.js';
import { entityOf } from './entity.js';
import { assertServedVersion } from './library.js';

declare module '../../data/filter-types.js' {
  interface ClassFilters<T> {
    typeorm: { takes: FindOptionsWhere<T> | FindOptionsWhere<T>[]; gives: FindOptionsWhere<T> };
  }
}

/** The options of `typeormAdapter`. */
export interface TypeormAdapterOptions {
  /**
   * The only data source to use: its name in `TypeOrmModule`, its injection token, or itself.
   * Default: every `DataSource` that is a provider.
   */
  dataSource?: InjectionToken | DataSource;
  /**
   * Gives the entity manager or data source for each call: a tenant's, or a transaction's. The
   * singleton data source then only describes the entities.
   */
  connection?: ConnectionOption<EntityManager | DataSource | QueryRunner>;
}

/** Lets `@Bind` load TypeORM entities with no resolver written, and conditions filter their lists. */
export function typeormAdapter(options: TypeormAdapterOptions = {}): BindingAdapter {
  assertAdapterOptions('typeormAdapter', options, ['dataSource', 'connection']);
  assertServedVersion();
  return defineAdapter((moduleRef) => {
    const dataSources = findDataSources(moduleRef, options.dataSource);
    const perRequest = options.dataSource ? undefined : findRequestScopedDataSource(moduleRef);
    const describerOf = memoized((dataSource: DataSource) =>
      describeEntities(dataSource, ({ name, target }) => {
        if (options.connection) return { connection: options.connection };
        const holders = dataSources.filter((each) =>
          each.entityMetadatas.some((other) => other.target === target),
        );
        return { doubt: doubtAboutDatabase(name, holders.length, perRequest) };
      }),
    );
    return (model) => {
      const [entity] = dataSources.flatMap((dataSource) => entityOf(dataSource, model) ?? []);
      return entity && describerOf(entity.dataSource)(entity.metadata);
    };
  });
}

// Only a query needs to know the database. A scope or a binder can do without.
function doubtAboutDatabase(
  model: string,
  dataSources: number,
  perRequest: string | undefined,
): string | undefined {
  const pick = "as in typeormAdapter({ dataSource: 'default' })";
  if (dataSources > 1)
    return `${model} is an entity of ${dataSources} data sources. Pick one, ${pick}.`;
  return (
    perRequest &&
    `The data source '${perRequest}' is request-scoped, but ${model} would be loaded from the singleton one. Give the adapter a 'connection', load it with a @Binder that injects '${perRequest}', or say that the singleton is meant, ${pick}.`
  );
}
