import type { Type } from '@nestjs/common';
import type { ModulesContainer } from '@nestjs/core';
import type { Module } from '@nestjs/core/injector/module.js';
import { type Fields, isObject, methodOwners, prototypeChain } from '../../../common/objects.js';
import { classOf } from '../../../common/provider-finder.js';
import type { Handler } from '../../handlers/handler.js';

const GRAPHQL_OPTIONS = 'GqlModuleOptions';
const GRAPHQL_SCHEMA_HOST = 'GraphQLSchemaHost';
const GRAPHQL_EXPLORER = 'ResolversExplorerService';
const GRAPHQL_TYPE_STORAGE = 'TypeDefinitionsStorage';

export type Resolve = (...args: unknown[]) => unknown;

/** The little that is read of a type of the `graphql` package. */
export interface SchemaType {
  readonly name: string;
  getFields?(): Record<string, { resolve?: Resolve } | undefined>;
  getInterfaces?(): readonly SchemaType[];
}

export interface Schema {
  getType(name: string): SchemaType | undefined;
  getTypeMap(): Record<string, SchemaType>;
  getImplementations(type: SchemaType): { objects: readonly SchemaType[] };
}

/** One import of `GraphQLModule`. */
export interface GraphqlEndpoint {
  readonly guardsFields: boolean;
  readonly interceptsFields: boolean;
  /** The option that takes the place of Nest's resolver for the field, if one does. */
  replacerOf(typeName: string, field: string): string | undefined;
  /** The one that it uses, of several handlers for one field. */
  pick(handlers: readonly Handler[]): Handler | undefined;
  /** Then a field has no arguments but those that `@Args` declares. */
  readonly isCodeFirst: boolean;
  /** The modules whose resolvers it uses, or `undefined` for all. */
  readonly included: ReadonlySet<Module> | undefined;
  /** `undefined` before the start, and for a federation gateway. */
  readonly schema: Schema | undefined;
  /** The object types whose classes that of this one extends, nearest first. */
  baseTypesOf(typeName: string): string[];
  /** Whether the `resolvers` option resolves the field. */
  hasPlainResolver(typeName: string, field: string): boolean;
}

interface Explorer {
  getModules(modules: ModulesContainer, include: unknown, skipGlobalImports: true): Module[];
  groupMetadata(resolvers: object[]): { type?: { name: Handler } };
}

interface TypeStorage {
  getAllObjectTypeDefinitions(): { target: object; type: SchemaType }[];
}

export function graphqlEndpoints(modules: ModulesContainer): GraphqlEndpoint[] {
  return [...modules.values()].flatMap((module) => {
    const options: unknown = module.providers.get(GRAPHQL_OPTIONS)?.instance;
    if (!isObject(options)) return [];
    const { fieldResolverEnhancers: kinds, autoSchemaFile } = options;
    return {
      guardsFields: Array.isArray(kinds) && kinds.includes('guards'),
      interceptsFields: Array.isArray(kinds) && kinds.includes('interceptors'),
      replacerOf: (typeName: string, field: string) =>
        replacerOf(options, schemaOf(module), typeName, field),
      pick: (handlers: readonly Handler[]) => pick(handlers, module, modules, options),
      isCodeFirst: Boolean(autoSchemaFile),
      included: includedModules(modules, options),
      schema: schemaOf(module),
      baseTypesOf: (typeName: string) => (autoSchemaFile ? baseTypesOf(module, typeName) : []),
      hasPlainResolver: (typeName: string, field: string) =>
        ([options.resolvers].flat() as (Record<string, Fields> | undefined)[]).some(
          (resolvers) => resolvers?.[typeName]?.[field],
        ),
    };
  });
}

function replacerOf(
  options: Fields,
  schema: Schema | undefined,
  typeName: string,
  field: string,
): string | undefined {
  const served = schema?.getType(typeName)?.getFields?.()[field] as Fields | undefined;
  if (!served) return undefined;
  const entry = typeName === 'Subscription' && served.subscribe ? 'subscribe' : 'resolve';
  const replaces = (fields: Fields | undefined): unknown => {
    const given = fields?.[field];
    if (isObject(given)) return given[entry] ?? given.loader;
    // Before version 14, naming a type there drops all of Nest's resolvers for it. A root field
    // then has no parent to serve from.
    return (
      given ?? (fields && !served.resolve && !/^(Query|Mutation|Subscription)$/.test(typeName))
    );
  };
  return ['resolvers', 'loaders'].find((option) =>
    ([options[option]].flat() as (Record<string, Fields> | undefined)[]).some((types) =>
      replaces(types?.[typeName]),
    ),
  );
}

// Before version 14 the last one wins, and from then on a subclass's. So Nest's own code is asked.
function pick(
  handlers: readonly Handler[],
  { providers }: Module,
  modules: ModulesContainer,
  { include }: Fields,
): Handler | undefined {
  const explorer = [...providers.values()].find(({ name }) => name === GRAPHQL_EXPLORER)
    ?.instance as Explorer | undefined;
  const resolvers = explorer
    ?.getModules(modules, include ?? [], true)
    .flatMap((module) => [...module.providers.values()])
    .flatMap(({ instance }) => handlers.filter(({ type }) => classOf(instance) === type))
    .map((handler) => ({
      type: 'type',
      name: 'name',
      callback: handler,
      methodName: handler.method,
      target: handler.type,
      declaredOn: methodOwners(handler.type.prototype as object).get(handler.method)!.constructor,
    }));
  return explorer?.groupMetadata(resolvers!).type?.name;
}

function includedModules(modules: ModulesContainer, options: Fields): Set<Module> | undefined {
  const listed = options.include as Type[] | undefined;
  if (!listed?.length) return undefined;
  const included = new Set([...modules.values()].filter((each) => listed.includes(each.metatype)));
  for (const module of included) {
    for (const imported of module.imports) if (!imported.isGlobal) included.add(imported);
  }
  return included;
}

function baseTypesOf(module: Module, typeName: string): string[] {
  const storage = [...module.imports]
    .flatMap(({ providers }) => [...providers.values()])
    .find(({ name }) => name === GRAPHQL_TYPE_STORAGE)!.instance as TypeStorage;
  const definitions = storage.getAllObjectTypeDefinitions();
  return definitions
    .filter(({ type }) => type.name === typeName)
    .flatMap(({ target }) => prototypeChain(target).slice(1))
    .flatMap((base) => definitions.filter(({ target }) => target === base))
    .map(({ type }) => type.name);
}

function schemaOf({ providers }: Module): Schema | undefined {
  const host = [...providers.values()].find(({ name }) => name === GRAPHQL_SCHEMA_HOST);
  try {
    return (host?.instance as { schema: Schema }).schema;
  } catch {
    return undefined;
  }
}
