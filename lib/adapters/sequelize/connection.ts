import type { Sequelize, Transaction } from 'sequelize';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { isInOtherSchema, library, type SequelizeModel } from './library.js';

/** Where the queries of one call go. */
export interface Session {
  /** The find option, if the transaction is not left to Sequelize. */
  readonly options: { transaction?: Transaction | null };
  /** A described model, as this connection has it. */
  modelFor(described: SequelizeModel): SequelizeModel;
}

type Namespace = { get(name: 'transaction'): Transaction | null | undefined };

const ownerOf = (transaction: Transaction): Sequelize =>
  (transaction as Transaction & { sequelize: Sequelize }).sequelize;

export function sessionOn(model: SequelizeModel, connection: unknown = model.sequelize): Session {
  const transaction = connection instanceof library.Transaction ? connection : undefined;
  const sequelize = transaction ? ownerOf(transaction) : connection;
  if (!(sequelize instanceof library.Sequelize)) {
    throw new AuthzConfigError(
      `The connection for ${model.name} is not Sequelize's. Give a Transaction or a Sequelize instance.`,
    );
  }
  // Under CLS, Sequelize would run the query in the current transaction, even of another database.
  const current = (sequelize.constructor as { _cls?: Namespace })._cls?.get('transaction');
  const isForeign = current && ownerOf(current) !== sequelize;
  return {
    options: transaction ? { transaction } : isForeign ? { transaction: null } : {},
    modelFor: (described) =>
      described.sequelize === sequelize ? described : counterpart(described, sequelize),
  };
}

function counterpart(described: SequelizeModel, sequelize: Sequelize): SequelizeModel {
  const { name, scoped, _scope } = described;
  const own = sequelize.models[name] as SequelizeModel | undefined;
  if (own?.sequelize !== sequelize || sequelize.getDialect() !== described.sequelize.getDialect()) {
    throw new AuthzConfigError(
      `The connection for ${name} has no such model of its own, or is of another engine. Give it the same dialect and models, in repositoryMode.`,
    );
  }
  if (!isInOtherSchema(described))
    return scoped ? (own.scope(_scope as never) as SequelizeModel) : own;
  throw new AuthzConfigError(
    `${name}.schema() cannot be moved to another connection. Set the schema on that connection.`,
  );
}
