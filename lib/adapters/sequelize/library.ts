// As a namespace, because a named import that an old Sequelize lacks would fail before we can explain.
import * as library from 'sequelize';
import type { FindOptions, IncludeOptions, Model, ModelStatic, Sequelize } from 'sequelize';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { prototypeChain } from '../../common/objects.js';
import { type Dialect, DIALECTS } from '../../data/sql-dialects.js';

export { library };

/** Find options, once Sequelize has put their includes in one form. */
export type Scope = Omit<FindOptions, 'include'> & { include?: IncludeOptions[] };

/** A model's class, with the members that Sequelize's types leave out. */
export type SequelizeModel = ModelStatic<Model> & {
  readonly sequelize: Sequelize & { normalizeDataType(type: unknown): unknown };
  readonly scoped?: boolean;
  readonly queryGenerator: {
    quoteIdentifier(name: string): string;
    quoteTable(table: unknown): string;
    escape(value: unknown, attribute?: object): string;
    getWhereConditions(where: unknown, alias: unknown, model: SequelizeModel): string;
    selectQuery(table: unknown, options: object, model: SequelizeModel): string;
  };
  readonly _scope: FindOptions;
  readonly _schema: string | null | undefined;
  readonly _timestampAttributes: { deletedAt?: string };
  readonly uniqueKeys: Record<string, { fields: string[] }>;
  runHooks(name: string, ...args: unknown[]): Promise<void>;
  _injectScope(options: Scope): void;
  _expandIncludeAll(options: Scope): void;
  _validateIncludedElements(options: Scope): void;
  _paranoidClause(model: SequelizeModel, options: Scope): void;
};

export function assertServedVersion(): void {
  const version = (library.Sequelize as { version?: string } | undefined)?.version ?? '';
  const [major, minor = 0] = version.split('.').map(Number);
  // Earlier ones skip a `where` that they do not understand, and replace `:name` inside text.
  if (major === 6 && minor >= 29) return;
  throw new AuthzConfigError(
    'sequelizeAdapter() cannot serve the installed Sequelize. Install 6.29 or a later 6, or remove the adapter and write a @Binder.',
  );
}

/** The class that was initialized. `scope()` and `schema()` make subclasses of it. */
export function definedModel(model: object): SequelizeModel | undefined {
  return prototypeChain(model).find((each) => Object.hasOwn(each, 'rawAttributes')) as
    SequelizeModel | undefined;
}

export function isInOtherSchema(model: SequelizeModel): boolean {
  return model._schema !== definedModel(model)!._schema;
}

export function modelsOf({ models }: Sequelize): SequelizeModel[] {
  return Object.values(models) as SequelizeModel[];
}

export function dialectOf(sequelize: Sequelize): Dialect | undefined {
  const name = sequelize.getDialect();
  return DIALECTS[(name === 'mariadb' ? 'mysql' : name) as Dialect['name']];
}

/** A copy of the model's scope. It is read for each query, since it may have getters. */
export function scopeOf(model: SequelizeModel): Scope {
  const scope: Scope = {};
  model._injectScope(scope);
  return scope;
}
