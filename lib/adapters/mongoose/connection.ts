import type { ModuleRef } from '@nestjs/core';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { nameOf, providersOf, requestScoped } from '../../common/connection-providers.js';
import type { Fields } from '../../common/objects.js';
import type { DataModel } from '../../data/data-model.js';
import { mongoose, type MongooseModel } from './library.js';

/** The token and the name that @nestjs/mongoose gives to a connection without a name. */
export const DEFAULT_NAME = 'DatabaseConnection';

/** A model as one call has it, and the options of its queries. */
export interface Access {
  readonly model: MongooseModel;
  readonly options: { session?: mongoose.ClientSession };
}

/** The connection of `MongooseModule`, or else the only one that is a provider. */
export function findConnection(
  moduleRef: ModuleRef,
  name: string | undefined,
): mongoose.Connection {
  const token = name === undefined || name === DEFAULT_NAME ? DEFAULT_NAME : `${name}Connection`;
  const found = new Map<unknown, mongoose.Connection>();
  for (const provider of providersOf(moduleRef)) {
    const instance: unknown = provider.isDependencyTreeStatic() && provider.instance;
    const given = instance instanceof mongoose.Mongoose ? instance.connection : instance;
    if (given instanceof mongoose.Connection) found.set(provider.token, given);
  }
  const [only, other] = new Set(found.values());
  const connection = found.get(token) ?? (name === undefined ? !other && only : found.get(name));
  if (connection) return connection;
  throw new AuthzConfigError(
    `mongooseAdapter() found no connection '${name ?? DEFAULT_NAME}' among the singleton providers. Import MongooseModule.forRoot(), and give both the same 'connectionName'.`,
  );
}

/** The name of a provider that gives each request its own connection or model. */
export function findRequestScoped(moduleRef: ModuleRef): string | undefined {
  const classes = [mongoose.Connection, mongoose.Model] as never[];
  const [found] = requestScoped(moduleRef, classes, /connection|model$/i);
  return found && nameOf(found.token);
}

export function isSession(given: unknown): given is mongoose.ClientSession {
  return given instanceof mongoose.mongo.ClientSession;
}

/** `given` is a connection, a session, both, or `undefined` for the adapter's own connection. */
export function accessTo(
  { source, connection: option }: Pick<DataModel, 'connection'> & { source: MongooseModel },
  given: unknown,
): Access {
  const { modelName, db, base } = source;
  const refuse = (fault: string): never => {
    throw new AuthzConfigError(`The connection for ${modelName} ${fault}`);
  };
  if (isSession(given) && option) {
    refuse(
      "is a session, which does not tell the tenant's database. Give { connection, session }.",
    );
  }
  const isWhole = given === undefined || given instanceof mongoose.Connection;
  const { connection, session } = (
    isWhole
      ? { connection: given ?? db }
      : isSession(given)
        ? { connection: db, session: given }
        : given
  ) as Fields;
  if (!(connection instanceof mongoose.Connection) || !(isWhole || isSession(session))) {
    return refuse(
      "is not Mongoose's. Give a Connection, a ClientSession, or { connection, session }.",
    );
  }
  const model =
    (connection.models[modelName] as MongooseModel | undefined) ??
    refuse(
      `lacks that model. Register it there first, with connection.model('${modelName}', schema).`,
    );
  // Mongoose applies it to its own queries, but some of ours go to the driver.
  const { transactionAsyncLocalStorage: storage } = base as {
    transactionAsyncLocalStorage?: { getStore(): Fields | undefined };
  };
  const current = session ?? storage?.getStore()?.session;
  return { model, options: isSession(current) ? { session: current } : {} };
}
