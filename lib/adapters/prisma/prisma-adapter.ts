import type { InjectionToken } from '@nestjs/common';
import type { ModuleRef } from '@nestjs/core';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import type { BindingAdapter, ModelSource } from '../../binding/adapter.js';
import { isModelToken } from '../../common/model.js';
import { unknownOptions } from '../../common/spelling.js';
import { type Database, openDatabase, relationsOf } from './database.js';
import { assertNothingDropped } from './filter-checks.js';
import { alternateKeys, ancestorNames, namedByFields } from './model-names.js';
import { prepareLink, prepareQuery } from './model-query.js';
import { relationsBetween } from './parent-scope.js';
import type { SchemaModel } from './schema.js';

/** The options of `prismaAdapter`. */
export interface PrismaAdapterOptions<Provider = unknown> {
  /**
   * By model name, the field that marks a row as deleted: an optional field that is set on
   * deletion, or a `Boolean` that is then true.
   */
  softDelete?: Readonly<Record<string, string>>;
  /** Picks the client, extended or not, out of a provider that is not itself one. */
  client?: (provider: Provider) => unknown;
}

/**
 * Lets `@Bind` load Prisma's rows with no resolver written, for tokens from `defineModel` that
 * have a model's name. `token` is that of the provider that is, or holds, the client.
 */
export function prismaAdapter<Provider = unknown>(
  token: InjectionToken<Provider>,
  options: PrismaAdapterOptions<Provider> = {},
): BindingAdapter {
  const [unknown] = unknownOptions(options, ['softDelete', 'client']);
  if (unknown) throw new AuthzConfigError(`prismaAdapter(): ${unknown}`);
  const { client = (provider) => provider, softDelete = {} } = options;
  return {
    connect(moduleRef) {
      const database = openDatabase(client(findProvider(moduleRef, token)), softDelete);
      return (model) => {
        const found = isModelToken(model) ? database.models.get(model.name) : undefined;
        return found && describe(database, found);
      };
    },
  };
}

function findProvider<Provider>(moduleRef: ModuleRef, token: InjectionToken<Provider>): Provider {
  try {
    return moduleRef.get<Provider>(token, { strict: false });
  } catch (cause) {
    const name = typeof token === 'function' ? token.name : String(token);
    throw new AuthzConfigError(
      `prismaAdapter() found no singleton provider ${name}. Provide it in a module, in the default scope.`,
      { cause },
    );
  }
}

function describe(database: Database, model: SchemaModel): ModelSource {
  return {
    primaryKey: model.primaryKey,
    softDeletes: database.liveRows.has(model.name),
    relatedNames: [
      ...relationsOf(database, model).flatMap(({ name, type }) => [type, name]),
      ...namedByFields(database, model),
    ],
    ancestorNames: ancestorNames(database, model),
    uniqueFields: alternateKeys(database, model),
    relationsTo: (parent) =>
      isModelToken(parent) ? relationsBetween(database, model, parent.name) : [],
    prepare: (query) => prepareQuery(database, model, query),
    prepareLink: (link) => prepareLink(database, model, link),
    strictFilter(filter) {
      assertNothingDropped(database, model, filter, 'filter');
      return filter;
    },
  };
}
