import type { InjectionToken } from '@nestjs/common';
import type { ModuleRef } from '@nestjs/core';
import type {
  Attributes,
  Model,
  Sequelize,
  Transaction,
  WhereAttributeHash,
  WhereOptions,
} from 'sequelize';
import { assertAdapterOptions, type ConnectionOption } from '../../binding/adapter-options.js';
import type { BindingAdapter } from '../../binding/adapter.js';
import { defineAdapter } from '../../binding/define-adapter.js';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { nameOf, providersOf, requestScoped } from '../../common/connection-providers.js';
import { describeModels } from './describe-models.js';
import {
  assertServedVersion,
  definedModel,
  library,
  modelsOf,
  type SequelizeModel,
} from './library.js';

declare module '../../data/filter-types.js' {
  interface ClassFilters<T> {
    sequelize: T extends Model
      ? { takes: WhereOptions<Attributes<T>>; gives: WhereAttributeHash<Attributes<T>> }
      : { takes: never; gives: unknown };
  }
}

/** The options of `sequelizeAdapter`. */
export interface SequelizeAdapterOptions {
  /**
   * The only connection whose models to serve: its name in `SequelizeModule`, its injection token,
   * or itself. Default: all.
   */
  sequelize?: InjectionToken | Sequelize;
  /** Gives the transaction, or a tenant's Sequelize instance, for each call. */
  connection?: ConnectionOption<Transaction | Sequelize>;
}

/** Lets `@Bind` load Sequelize models with no resolver written, and conditions filter their lists. */
export function sequelizeAdapter(options: SequelizeAdapterOptions = {}): BindingAdapter {
  assertAdapterOptions('sequelizeAdapter', options, ['sequelize', 'connection']);
  assertServedVersion();
  const { sequelize: wanted, connection } = options;
  return defineAdapter((moduleRef) => {
    const instances = findInstances(moduleRef, wanted);
    // In repositoryMode, each connection initializes a subclass of the user's class.
    const copiesOf = (type: unknown): SequelizeModel[] =>
      instances.flatMap(modelsOf).filter((each) => each === type || declaredAs(each) === type);
    const [perRequest] = wanted
      ? []
      : requestScoped(moduleRef, [library.Sequelize], /sequelize|connection/i);

    const describe = describeModels((model) => {
      if (connection) return { connection };
      const holders = copiesOf(declaredAs(model)).length;
      return { doubt: doubtAboutDatabase(model.name, holders, perRequest?.token) };
    });
    return (type) => {
      const defined = definedModel(type);
      const [copy] = copiesOf(defined ? declaredAs(defined) : type);
      if (!defined) return copy && describe(copy);
      if (wanted && !copy) return undefined;
      if (wanted && copy === defined && !instances.includes(defined.sequelize)) {
        throw new AuthzConfigError(
          `${type.name} was added to another connection since, and a class serves only its last one. Turn on repositoryMode.`,
        );
      }
      return describe(type as SequelizeModel);
    };
  });
}

function declaredAs(model: SequelizeModel): unknown {
  const { repositoryMode } = model.sequelize as { repositoryMode?: boolean };
  return repositoryMode ? Object.getPrototypeOf(model) : model;
}

/** The singleton connections, or the one that the option `sequelize` picks. */
function findInstances(
  moduleRef: ModuleRef,
  wanted: SequelizeAdapterOptions['sequelize'],
): Sequelize[] {
  if (wanted instanceof library.Sequelize) return [wanted];
  const isWanted = (token: InjectionToken): boolean =>
    wanted === undefined ||
    token === wanted ||
    // The tokens that @nestjs/sequelize gives to connections.
    (wanted === 'default' ? typeof token === 'function' : token === `${nameOf(wanted)}Connection`);
  const found = providersOf(moduleRef)
    .filter((provider) => provider.isDependencyTreeStatic() && isWanted(provider.token))
    .map(({ instance }): unknown => instance)
    .filter((instance) => instance instanceof library.Sequelize);
  if (found.length > 0 || wanted === undefined) return [...new Set(found)];
  throw new AuthzConfigError(
    `sequelizeAdapter() found no connection '${nameOf(wanted)}' among the singleton providers. Import SequelizeModule.forRoot(), or pass the instance itself as { sequelize }.`,
  );
}

// Only a query needs to know the database. A scope or a binder can do without.
function doubtAboutDatabase(
  model: string,
  holders: number,
  perRequest: InjectionToken | undefined,
): string | undefined {
  const pick = "as in sequelizeAdapter({ sequelize: 'default' })";
  if (holders > 1) return `${model} is a model of ${holders} connections. Pick one, ${pick}.`;
  return (
    perRequest &&
    `The connection '${nameOf(perRequest)}' is request-scoped, but ${model} would be loaded from the singleton one. Give the adapter a 'connection', or say that the singleton is meant, ${pick}.`
  );
}
