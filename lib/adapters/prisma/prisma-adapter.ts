import type { InjectionToken } from '@nestjs/common';
import type { ModuleRef } from '@nestjs/core';
import type { BindingAdapter } from '../../binding/adapter.js';
import { defineAdapter } from '../../binding/define-adapter.js';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { isModelToken } from '../../common/model.js';
import { unknownOptions } from '../../common/spelling.js';
import type { ConnectionContext } from '../../data/data-model.js';
import { describeModels } from './schema-models.js';

declare module '../../data/filter-types.js' {
  interface TokenFilters<T> {
    // A token does not know its model's WhereInput, but `T` is that type if the caller names it.
    prisma: 'AND' extends keyof T
      ? { takes: T; gives: T }
      : { takes: object; gives: { AND: never[]; NOT: never[] } };
  }
}

/** The options of `prismaAdapter`. */
export interface PrismaAdapterOptions<Provider = unknown> {
  /**
   * By model name, the field that marks a row as deleted: an optional field that is set on
   * deletion, or a `Boolean` that is then true.
   */
  softDelete?: Readonly<Record<string, string>>;
  /** Picks the client, extended or not, out of a provider that is not itself one. */
  client?: (provider: Provider) => unknown;
  /** Gives the client or transaction for one call. The provider's client then gives only the schema. */
  connection?(this: void, context: ConnectionContext): unknown;
  /** On MySQL and MariaDB: vouches that the text which conditions test has a binary, unpadded collation. */
  exactText?: boolean;
}

/**
 * Lets `@Bind` load Prisma's rows with no resolver written, and conditions filter their lists, for
 * tokens from `defineModel` that have a model's name. `token` is that of the provider that is, or
 * holds, the client.
 */
export function prismaAdapter<Provider = unknown>(
  token: InjectionToken<Provider>,
  options: PrismaAdapterOptions<Provider> = {},
): BindingAdapter {
  const [unknown] = unknownOptions(options, ['softDelete', 'client', 'connection', 'exactText']);
  if (unknown) throw new AuthzConfigError(`prismaAdapter(): ${unknown}`);
  if ('connection' in options && typeof options.connection !== 'function') {
    throw new AuthzConfigError(
      "prismaAdapter(): 'connection' is no function. Give it one that returns the client for a call.",
    );
  }
  return defineAdapter((moduleRef) => {
    const models = describeModels(findClient(moduleRef, token, options), options);
    return (model) => (isModelToken(model) ? models.get(model.name) : undefined);
  });
}

function findClient<Provider>(
  moduleRef: ModuleRef,
  token: InjectionToken<Provider>,
  { client = (provider) => provider, connection }: PrismaAdapterOptions<Provider>,
): unknown {
  let provider: Provider;
  try {
    provider = moduleRef.get<Provider>(token, { strict: false });
  } catch (cause) {
    // A request-scoped provider has no instance yet, but `client` may do without one.
    if (connection && client.length === 0) return client(undefined as Provider);
    const name = typeof token === 'function' ? token.name : String(token);
    throw new AuthzConfigError(
      `prismaAdapter() found no singleton provider ${name}. Provide it in a module, in the default scope. For a client per request, give 'connection', and any client to read the schema from, as in { client: () => prisma }.`,
      { cause },
    );
  }
  return client(provider);
}
