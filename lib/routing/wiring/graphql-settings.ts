import type { ModulesContainer } from '@nestjs/core';
import { isObject } from '../../objects.js';
import { GRAPHQL_OPTIONS } from '../nest-metadata.js';

/** What holds for every GraphQL endpoint of the application. */
export interface GraphqlSettings {
  readonly guardsFields: boolean;
  /** Then a field has no arguments but those that `@Args` declares. */
  readonly isCodeFirst: boolean;
}

export function graphqlSettings(modules: ModulesContainer): GraphqlSettings {
  const endpoints = [...modules.values()]
    .map(({ providers }): unknown => providers.get(GRAPHQL_OPTIONS)?.instance)
    .filter(isObject);
  return {
    guardsFields: endpoints.every(
      ({ fieldResolverEnhancers: kinds }) => Array.isArray(kinds) && kinds.includes('guards'),
    ),
    isCodeFirst: endpoints.length > 0 && endpoints.every(({ autoSchemaFile }) => autoSchemaFile),
  };
}
