import type { ModuleRef } from '@nestjs/core';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { nameOf, providersOf, requestScoped } from '../../common/connection-providers.js';
import { ProviderFinder } from '../../common/provider-finder.js';
import type { DataModel } from '../../data/data-model.js';
import { dialectOf, type Manager, type Metadata, mikro } from './library.js';

export type Whereabouts = Pick<DataModel, 'connection' | 'defaultConnection' | 'doubt'>;

/** The singleton ORMs, or the one that the option `contextName` picks. */
export function findOrms(moduleRef: ModuleRef, contextName: string | undefined): mikro.MikroORM[] {
  const orms = providersOf(moduleRef)
    // For a request-scoped class, Nest keeps an empty shell where the instance would be.
    .map((provider): unknown => provider.isDependencyTreeStatic() && provider.instance)
    .filter((each): each is mikro.MikroORM => each instanceof mikro.MikroORM)
    .filter(({ em }) => contextName === undefined || em.name === contextName);
  if (orms.length === 0) {
    throw new AuthzConfigError(
      `mikroOrmAdapter() found no MikroORM${contextName ? ` '${contextName}'` : ''} among the singleton providers. Import MikroOrmModule.forRoot().`,
    );
  }
  const unserved = orms.find(({ em }) => !dialectOf(em));
  if (!unserved) return [...new Set(orms)];
  throw new AuthzConfigError(
    `mikroOrmAdapter() serves PostgreSQL, MySQL, MariaDB and SQLite, but the ORM '${unserved.em.name}' has a ${unserved.em.getDriver().constructor.name}. Pick another with { contextName }, or write a @Binder.`,
  );
}

/** How a call comes by the entity manager that its handler is given. */
export function whereabouts(
  moduleRef: ModuleRef,
  { em }: mikro.MikroORM,
  contextName: string | undefined,
): Whereabouts {
  const scoped = requestScoped(
    moduleRef,
    [mikro.EntityManager, mikro.MikroORM],
    /entity.?manager|mikro/i,
  );
  // The tokens of @mikro-orm/nestjs. Those of a driver's own class only pass the first one on.
  const token = em.name === 'default' ? mikro.EntityManager : `${em.name}_EntityManager`;
  const own = scoped.find((each) => each.token === token);
  const foreign = scoped.find(
    (each) =>
      each !== own &&
      !(own && each.token !== token && each.inject?.includes(token) && each.inject.length === 1) &&
      !nameOf(each.token).endsWith('_EntityManager'),
  );
  if (foreign && contextName === undefined) {
    return {
      doubt: `The provider '${nameOf(foreign.token)}' is request-scoped, but entities would be loaded without it. Give the adapter a 'connection', or say that MikroOrmModule's entity manager is meant, as in mikroOrmAdapter({ contextName: '${em.name}' }).`,
    };
  }
  if (!own) return { defaultConnection: () => em };
  return {
    defaultConnection(scope) {
      if (scope) return moduleRef.get(ProviderFinder, { strict: false }).instanceFor(own, scope);
      if (!em.getContext(false).global) return em;
      throw new AuthzConfigError(
        "MikroORM's entity manager is request-scoped, but no request is known here. Make the call inside RequestContext.create(), or give the adapter a 'connection'.",
      );
    },
  };
}

/** The entity manager that does the work for a connection, with no context left to look up. */
export function managerOn(described: Manager, meta: Metadata, connection: unknown): Manager {
  const given: unknown = connection instanceof mikro.MikroORM ? connection.em : connection;
  if (!(given instanceof mikro.EntityManager)) {
    throw new AuthzConfigError(
      `The connection for ${meta.className} is not MikroORM's. Give an EntityManager.`,
    );
  }
  // A context knows its manager by name alone, and each tenant's ORM may be called 'default'.
  const current = (given as Manager).getContext(false);
  const em = current.getDriver() === given.getDriver() ? current : (given as Manager);
  if (
    em.getMetadata().find(meta.className)?.class !== meta.class ||
    dialectOf(em) !== dialectOf(described)
  ) {
    throw new AuthzConfigError(
      `The connection for ${meta.className} lacks that entity, or is of another engine. Initialize it with the same driver and entities as the singleton ORM.`,
    );
  }
  // Without a request context, the global identity map would be shared by every call.
  const isShared = em.global && !em.config.get('allowGlobalContext');
  if (!isShared && em === current) return em;
  return em.fork({ disableContextResolution: true, keepTransactionContext: true });
}
