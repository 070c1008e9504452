import type { Type } from '@nestjs/common';
import type { ModulesContainer } from '@nestjs/core';
import type { Module } from '@nestjs/core/injector/module.js';
import { type Fields, isObject } from '../../objects.js';
import { GRAPHQL_OPTIONS, GRAPHQL_SCHEMA_HOST } from '../nest-metadata.js';

/** The little that is read of a type of the `graphql` package. */
export interface SchemaType {
  readonly name: string;
  getFields?(): Record<string, { resolve?: unknown } | undefined>;
}

export interface Schema {
  getType(name: string): SchemaType | undefined;
  getImplementations(type: SchemaType): { objects: readonly SchemaType[] };
}

/** One import of `GraphQLModule`. */
export interface GraphqlEndpoint {
  readonly guardsFields: boolean;
  /** Then a field has no arguments but those that `@Args` declares. */
  readonly isCodeFirst: boolean;
  /** The modules whose resolvers it uses, or `undefined` for all. */
  readonly included: ReadonlySet<Module> | undefined;
  /** `undefined` before the start, and for a federation gateway. */
  readonly schema: Schema | undefined;
}

export function graphqlEndpoints(modules: ModulesContainer): GraphqlEndpoint[] {
  return [...modules.values()].flatMap((module) => {
    const options: unknown = module.providers.get(GRAPHQL_OPTIONS)?.instance;
    if (!isObject(options)) return [];
    const { fieldResolverEnhancers: kinds, autoSchemaFile } = options;
    return {
      guardsFields: Array.isArray(kinds) && kinds.includes('guards'),
      isCodeFirst: Boolean(autoSchemaFile),
      included: includedModules(modules, options),
      schema: schemaOf(module),
    };
  });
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

function schemaOf({ providers }: Module): Schema | undefined {
  const host = [...providers.values()].find(({ name }) => name === GRAPHQL_SCHEMA_HOST);
  try {
    return (host?.instance as { schema: Schema }).schema;
  } catch {
    return undefined;
  }
}
