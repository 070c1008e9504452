import type { InjectionToken } from '@nestjs/common';
import { type ModuleRef, ModulesContainer } from '@nestjs/core';
import type { DataSource } from 'typeorm';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { typeorm } from './library.js';

type NestModule = NonNullable<ReturnType<ModulesContainer['get']>>;
type Wrapper = NonNullable<ReturnType<NestModule['providers']['get']>>;

/** The singleton data sources, or the one that the option `dataSource` picks. */
export function findDataSources(
  moduleRef: ModuleRef,
  wanted: InjectionToken | DataSource | undefined,
): DataSource[] {
  if (wanted instanceof typeorm.DataSource) return [wanted];
  const found = new Set<DataSource>();
  for (const provider of modulesOf(moduleRef).flatMap(({ providers }) => [...providers.values()])) {
    // For a request-scoped class, Nest keeps an empty shell where the instance would be.
    const instance: unknown = provider.isDependencyTreeStatic() && provider.instance;
    if (instance instanceof typeorm.DataSource && isWanted(provider.token, wanted)) {
      found.add(instance);
    }
  }
  if (found.size > 0) return [...found];
  throw new AuthzConfigError(
    `typeormAdapter() found no DataSource${wanted ? ` '${nameOf(wanted)}'` : ''} among the singleton providers. Import TypeOrmModule.forRoot(), or pass the data source itself as { dataSource }.`,
  );
}

/**
 * The name of a provider that gives each request its own data source. It has no instance to look
 * at, so it is known by its class, by the type that it is injected as, or else by its name.
 */
export function findRequestScopedDataSource(moduleRef: ModuleRef): string | undefined {
  const modules = modulesOf(moduleRef);
  const providers = modules.flatMap((module) => [...module.providers.values()]);
  const consumers = [...providers, ...modules.flatMap((each) => [...each.controllers.values()])];
  const found = providers.find((provider) => {
    if (provider.isDependencyTreeStatic()) return false;
    const { token, metatype, isFactory } = provider;
    const classes = [token, ...(isFactory ? [] : [metatype]), ...injectedAs(provider, consumers)];
    const known = classes.filter((each) => typeof each === 'function' && each !== Object);
    return known.length > 0
      ? known.some(isDataSourceClass)
      : /data.?source|connection/i.test(nameOf(token));
  });
  return found && nameOf(found.token);
}

function injectedAs(provider: Wrapper, consumers: Wrapper[]): unknown[] {
  return consumers.flatMap((consumer) => {
    const type: unknown = consumer.metatype;
    if (typeof type !== 'function' || consumer.isFactory) return [];
    const typeOf = (key: string, ...place: [object, string?]): unknown =>
      Reflect.getMetadata(key, ...(place as [object, string]));
    const parameters = (typeOf('design:paramtypes', type) ?? []) as unknown[];
    return [
      ...parameters.filter((_, index) => consumer.getCtorMetadata()?.[index] === provider),
      ...(consumer.getPropertiesMetadata() ?? [])
        .filter(({ wrapper }) => wrapper === provider)
        .map(({ key }) => typeOf('design:type', type.prototype as object, key as string)),
    ];
  });
}

function isDataSourceClass(type: unknown): boolean {
  const { DataSource } = typeorm;
  return type === DataSource || (type as { prototype: unknown }).prototype instanceof DataSource;
}

function isWanted(token: InjectionToken, wanted: InjectionToken | undefined): boolean {
  if (wanted === undefined || token === wanted) return true;
  // The tokens that @nestjs/typeorm gives to data sources.
  if (wanted === 'default') return token === typeorm.DataSource;
  return typeof wanted === 'string' && token === `${wanted}DataSource`;
}

function modulesOf(moduleRef: ModuleRef): NestModule[] {
  return [...moduleRef.get(ModulesContainer, { strict: false }).values()];
}

function nameOf(token: InjectionToken): string {
  return typeof token === 'function' ? token.name : token.toString();
}
