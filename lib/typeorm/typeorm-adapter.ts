import type { InjectionToken } from '@nestjs/common';
import { type ModuleRef, ModulesContainer } from '@nestjs/core';
import { DataSource } from 'typeorm';
import { AuthzConfigError } from '../authz-config.error.js';
import type { BindingAdapter, ModelSource } from '../binding/adapter.js';
import type { Model } from '../model.js';
import { unknownOptions } from '../spelling.js';
import { entityOf, type Entity, uniqueFields } from './entity.js';
import { prepareLink, prepareQuery } from './entity-query.js';
import { ancestorNames, linksBetween, relatedNames } from './relation-links.js';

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
  return {
    connect(moduleRef) {
      const dataSources = findDataSources(moduleRef, options.dataSource);
      return (model) => {
        const entity = onlyEntity(dataSources, model);
        return entity && describe(entity);
      };
    },
  };
}

function findDataSources(
  moduleRef: ModuleRef,
  wanted: TypeormAdapterOptions['dataSource'],
): DataSource[] {
  if (wanted instanceof DataSource) return [wanted];
  const found = new Set<DataSource>();
  for (const module of moduleRef.get(ModulesContainer, { strict: false }).values()) {
    for (const [token, { instance }] of module.providers) {
      if (instance instanceof DataSource && isWanted(token, wanted)) found.add(instance);
    }
  }
  if (found.size > 0) return [...found];
  const name = typeof wanted === 'function' ? wanted.name : wanted?.toString();
  throw new AuthzConfigError(
    `typeormAdapter() found no DataSource${name ? ` '${name}'` : ''} among the singleton providers. Import TypeOrmModule.forRoot(), or pass the data source itself as { dataSource }.`,
  );
}

function isWanted(token: InjectionToken, wanted: InjectionToken | undefined): boolean {
  if (wanted === undefined || token === wanted) return true;
  // The tokens that @nestjs/typeorm gives to data sources.
  if (wanted === 'default') return token === DataSource;
  return typeof wanted === 'string' && token === `${wanted}DataSource`;
}

function onlyEntity(dataSources: DataSource[], model: Model): Entity | undefined {
  const entities = dataSources.flatMap((dataSource) => entityOf(dataSource, model) ?? []);
  if (entities.length <= 1) return entities[0];
  throw new AuthzConfigError(
    `${model.name} is an entity of ${entities.length} data sources. Pick one, as in typeormAdapter({ dataSource: 'default' }).`,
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
    prepare: (query) => prepareQuery(entity, query),
    prepareLink: (link) => prepareLink(entity, link),
  };
}
