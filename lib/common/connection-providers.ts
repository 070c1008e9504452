// How adapters find the providers that hold a data layer's connections.
import type { InjectionToken } from '@nestjs/common';
import { type ModuleRef, ModulesContainer } from '@nestjs/core';

type NestModule = NonNullable<ReturnType<ModulesContainer['get']>>;
export type Wrapper = NonNullable<ReturnType<NestModule['providers']['get']>>;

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
    if (provider.isDependencyTreeStatic()) return false;
    const { token, metatype, isFactory } = provider;
    const classes = [token, ...(isFactory ? [] : [metatype]), ...injectedAs(provider, consumers)];
    const known = classes.filter((each) => typeof each === 'function' && each !== Object);
    return known.length > 0 ? known.some(isWanted) : name.test(nameOf(token));
  });
}

export function nameOf(token: InjectionToken): string {
  return typeof token === 'function' ? token.name : token.toString();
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
