import type { InjectionToken } from '@nestjs/common';
import type { ModuleRef } from '@nestjs/core';
import type { DataSource } from 'typeorm';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { nameOf, providersOf, requestScoped } from '../../common/connection-providers.js';
import { typeorm } from './library.js';

/** The singleton data sources, or the one that the option `dataSource` picks. */
export function findDataSources(
  moduleRef: ModuleRef,
  wanted: InjectionToken | DataSource | undefined,
): DataSource[] {
  if (wanted instanceof typeorm.DataSource) return [wanted];
  const found = new Set<DataSource>();
  for (const provider of providersOf(moduleRef)) {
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

/** The name of a provider that gives each request its own data source. */
export function findRequestScopedDataSource(moduleRef: ModuleRef): string | undefined {
  const [found] = requestScoped(moduleRef, [typeorm.DataSource], /data.?source|connection/i);
  return found && nameOf(found.token);
}

function isWanted(token: InjectionToken, wanted: InjectionToken | undefined): boolean {
  if (wanted === undefined || token === wanted) return true;
  // The tokens that @nestjs/typeorm gives to data sources.
  if (wanted === 'default') return token === typeorm.DataSource;
  return typeof wanted === 'string' && token === `${wanted}DataSource`;
}
