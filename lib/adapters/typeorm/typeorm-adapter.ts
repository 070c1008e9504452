import type { InjectionToken } from '@nestjs/common';
import type { DataSource } from 'typeorm';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import type { BindingAdapter, ModelSource } from '../../binding/adapter.js';
import { unknownOptions } from '../../common/spelling.js';
import { findDataSources, findRequestScopedDataSource } from './data-sources.js';
import { entityOf, type Entity, uniqueFields } from './entity.js';
import { prepareLink, prepareQuery } from './entity-query.js';
import { assertServedVersion } from './library.js';
import { ancestorNames, linksBetween, relatedNames } from './relation-links.js';
import { strictScope } from './strict-where.js';

/** The options of `typeormAdapter`. */
export interface TypeormAdapterOptions {
  /**
   * The only data source to use: its name in `TypeOrmModule`, its injection token, or itself.
   * Default: every `DataSource` that is a provider.
   */
  dataSource?: InjectionToken | DataSource;
}

/** Lets `@Bind` load TypeORM entities with no resolver written. */
export function typeormAdapter(options: TypeormAdapterOptions = {}): BindingAdapter {
  const [unknown] = unknownOptions(options, ['dataSource']);
  if (unknown) throw new AuthzConfigError(`typeormAdapter(): ${unknown}`);
  assertServedVersion();
  return {
    connect(moduleRef) {
      const dataSources = findDataSources(moduleRef, options.dataSource);
      const perRequest = options.dataSource ? undefined : findRequestScopedDataSource(moduleRef);
      return (model) => {
        const entities = dataSources.flatMap((dataSource) => entityOf(dataSource, model) ?? []);
        if (!entities[0]) return undefined;
        const source = describe(entities[0]);
        const doubt = doubtAboutDatabase(model.name, entities.length, perRequest);
        if (!doubt) return source;
        // Only a query needs to know the database. A scope or a binder can do without.
        const refuse = (): never => {
          throw new AuthzConfigError(doubt);
        };
        return { ...source, prepare: refuse, prepareLink: refuse };
      };
    },
  };
}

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
    `The data source '${perRequest}' is request-scoped, but ${model} would be loaded from the singleton one. Load it with a @Binder that injects '${perRequest}', or say that the singleton is meant, ${pick}.`
  );
}

function describe(entity: Entity): ModelSource {
  const { dataSource, metadata } = entity;
  return {
    primaryKey: metadata.primaryColumns.map(({ propertyPath }) => propertyPath),
    softDeletes: metadata.deleteDateColumn !== undefined,
    relatedNames: relatedNames(entity),
    ancestorNames: ancestorNames(entity),
    uniqueFields: uniqueFields(metadata),
    relationsTo(model) {
      const parent = entityOf(dataSource, model);
      return parent ? linksBetween(metadata, parent.metadata).map(({ name }) => name) : [];
    },
    strictFilter: (filter) => strictScope(metadata, filter),
    prepare: (query) => prepareQuery(entity, query),
    prepareLink: (link) => prepareLink(entity, link),
  };
}
