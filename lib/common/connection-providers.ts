// How adapters find the providers that hold a data layer's connections.
import { types } from 'node:util';
import type { InjectionToken } from '@nestjs/common';
import { type ModuleRef, ModulesContainer } from '@nestjs/core';

type NestModule = NonNullable<ReturnType<ModulesContainer['get']>>;
export type Wrapper = NonNullable<ReturnType<NestModule['providers']['get']>>;

/** `REDIS_CONNECTION` is no database's. An unfamiliar name, as `SHOP_CONNECTION`, may be a tenant's. */
const OTHER_SERVICE =
  /redis|valkey|cache|amqp|rabbit|rmq|kafka|nats|mqtt|queue|broker|bull|smtp|imap|mail|ldap|ftp|ssh|http|grpc|socket|elastic|opensearch/i;

export function providersOf(moduleRef: ModuleRef): Wrapper[] {
  return modulesOf(moduleRef).flatMap(({ providers }) => [...providers.values()]);
}

/**
 * The providers that give each request its own instance of one of these classes. They have none to
 * look at, so one is known by its class, by the type that it is injected as, or else by its name.
 */
export function requestScoped(
  moduleRef: ModuleRef,
  wanted: readonly (abstract new (...args: never[]) => unknown)[],
  name: RegExp,
): Wrapper[] {
  const providers = providersOf(moduleRef);
  const controllers = modulesOf(moduleRef).flatMap((each) => [...each.controllers.values()]);
  const consumers = [...providers, ...controllers];
  const isWanted = (type: unknown): boolean =>
    wanted.some(
      (each) => type === each || (type as { prototype: unknown }).prototype instanceof each,
    );
  return providers.filter((provider) => {
    if (provider.isDependencyTreeStatic() && !isStandIn(provider.instance)) return false;
    const { token, metatype, isFactory } = provider;
    const classes = [token, ...(isFactory ? [] : [metatype]), ...injectedAs(provider, consumers)];
    const known = classes.filter((each) => typeof each === 'function' && each !== Object);
    if (known.length > 0) return known.some(isWanted);
    return name.test(nameOf(token)) && !OTHER_SERVICE.test(nameOf(token));
  });
}

export function nameOf(token: InjectionToken): string {
  return typeof token === 'function' ? token.name : token.toString();
}

/** A proxy provider of nestjs-cls is a singleton, which is empty outside a request. */
function isStandIn(instance: unknown): boolean {
  return (
    types.isProxy(instance) &&
    Reflect.getPrototypeOf(instance as object) === Object.prototype &&
    Reflect.ownKeys(instance as object).length === 0
  );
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

function modulesOf(moduleRef: ModuleRef): NestModule[] {
  return [...moduleRef.get(ModulesContainer, { strict: false }).values()];
}
