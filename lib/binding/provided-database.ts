import type { InjectionToken } from '@nestjs/common';
import type { ModuleRef } from '@nestjs/core';
import { AuthzConfigError } from '../common/authz-config.error.js';
import { nameOf } from '../common/connection-providers.js';

interface DatabaseOptions<Provider> {
  readonly database?: (provider: Provider) => unknown;
  readonly connection?: unknown;
}

/** Reads the database out of its provider. Call it for each query: a service may swap it. */
export function providedDatabase<Provider>(
  adapter: string,
  moduleRef: ModuleRef,
  token: InjectionToken<Provider>,
  { database = (provider) => provider, connection }: DatabaseOptions<Provider>,
): () => unknown {
  if (typeof database !== 'function') {
    throw new AuthzConfigError(
      `${adapter}(): The option 'database' is not a function. Give it (provider) => database, or remove it.`,
    );
  }
  const name = nameOf(token ?? 'undefined');
  let providers: Provider[];
  try {
    // All of them, since Nest would pick one and pass over a request-scoped namesake.
    providers = moduleRef.get<Provider, Provider>(token, { strict: false, each: true });
  } catch (cause) {
    if (connection && database.length === 0) return () => database(undefined as Provider);
    throw new AuthzConfigError(
      `${adapter}() found no singleton provider ${name}. Provide it in a module, in the default scope. For a database per request, give 'connection', and any database of the same kind, as in { database: () => db }.`,
      { cause },
    );
  }
  if (connection || new Set(providers.map(database)).size === 1)
    return () => database(providers[0]!);
  throw new AuthzConfigError(
    `${adapter}() found several databases under ${name}. Provide it in one module and export it, or give each a token of its own.`,
  );
}
