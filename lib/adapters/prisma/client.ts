import { AuthzConfigError } from '../../common/authz-config.error.js';
import type { Fields } from '../../common/objects.js';
import { parseSchema, type Schema } from './schema.js';

/** One model's part of a client. */
export interface Table {
  /** The fields that the client's `omit` option hides. */
  readonly omitted: readonly string[];
  /** Whether no extension, middleware or wrapper stands between `findMany` and the database. */
  readonly isBare: boolean;
  findMany(args: Fields): PromiseLike<Fields[]>;
}

interface Client {
  $parent?: unknown;
  // Private, but the client has primary keys, native types and foreign keys nowhere else.
  _engineConfig?: { inlineSchema?: unknown; activeProvider?: unknown };
  _clientVersion?: string;
  _globalOmit?: Record<string, Fields | undefined>;
  _originalClient?: Fields;
  _extensions?: { getAllComputedFields?(model: string): Fields | undefined };
  /** What `$use` adds, up to Prisma 6.13. */
  _middlewares?: { get(index: number): unknown };
}

export function schemaOf(client: unknown): Schema {
  const { _engineConfig, _clientVersion } = (client ?? {}) as Client;
  const { inlineSchema, activeProvider } = _engineConfig ?? {};
  if (typeof inlineSchema === 'string' && typeof activeProvider === 'string') {
    // Older clients hold it in Base64.
    if (inlineSchema.includes('{')) return parseSchema(inlineSchema, activeProvider);
  }
  throw new AuthzConfigError(
    typeof _clientVersion === 'string'
      ? `prismaAdapter() cannot read a schema from a client of Prisma ${_clientVersion}. Use Prisma 5.22, 6 or 7, or bind its models with resolvers.`
      : 'prismaAdapter() cannot read a schema from its provider. Give it a Prisma client, or pick the client out of the provider, as in { client: (service) => service.client }.',
  );
}

/** Whether a result extension gives records something else than the stored value of this field. */
export function isComputed(client: unknown, model: string, field: string): boolean {
  return Object.hasOwn((client as Client)._extensions?.getAllComputedFields?.(model) ?? {}, field);
}

/** Asked for each query, since the client may be a proxy for the current tenant's. */
export function tableOf(provided: unknown, model: string): Table {
  const client = provided as Client;
  const name = model.charAt(0).toLowerCase() + model.slice(1);
  const delegate = (provided as Record<string, Pick<Table, 'findMany'> | undefined>)[name];
  if (typeof delegate?.findMany !== 'function') {
    throw new AuthzConfigError(
      `The connection for ${model} is no Prisma client with that model. Give a client, or the one that $transaction() hands to its callback.`,
    );
  }
  const omit = client._globalOmit?.[name] ?? {};
  return {
    omitted: Object.keys(omit).filter((field) => omit[field] === true),
    isBare:
      client.$parent === client &&
      // Object.assign(this, this.$extends(...)) puts an extended model on a plain client.
      client._originalClient?.[name] === undefined &&
      !client._middlewares?.get(0),
    findMany: (args) => delegate.findMany(args),
  };
}
