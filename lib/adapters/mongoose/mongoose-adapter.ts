import { assertAdapterOptions, type ConnectionOption } from '../../binding/adapter-options.js';
import type { BindingAdapter } from '../../binding/adapter.js';
import { defineAdapter } from '../../binding/define-adapter.js';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { isModelToken, type Model, type ModelClass } from '../../common/model.js';
import { settled } from '../../common/settled.js';
import { spellingHint } from '../../common/spelling.js';
import { DEFAULT_NAME, findConnection, findRequestScoped, isSession } from './connection.js';
import { assertServedVersion, isMongooseModel, mongoose } from './library.js';
import { describeModels } from './schema-models.js';

/**
 * It fits the filter type of each major of Mongoose, and that of `$match`. It rules out the fields,
 * or Mongoose would judge them by the types of another adapter that the program imports.
 */
interface Filters<T> {
  takes: object;
  gives: { $and: never[] } & { [Field in keyof T]?: never };
}

declare module '../../data/filter-types.js' {
  interface ClassFilters<T> {
    mongoose: Filters<T>;
  }
  interface TokenFilters<T> {
    mongoose: Filters<T>;
  }
}

/** The options of `mongooseAdapter`. */
export interface MongooseAdapterOptions {
  /** The `connectionName` of `MongooseModule.forRoot`. Default: the connection that has none. */
  connectionName?: string;
  /**
   * By model name, the field that marks a document as deleted: one that is set on deletion, or a
   * `Boolean` that is then true.
   */
  softDelete?: Readonly<Record<string, string>>;
  /**
   * Gives the connection for each call, a transaction's session, or both. The models of the
   * singleton connection then only describe the documents.
   */
  connection?: ConnectionOption<
    | mongoose.Connection
    | mongoose.ClientSession
    | { connection: mongoose.Connection; session: mongoose.ClientSession }
  >;
}

/**
 * Lets `@Bind` load Mongoose's documents with no resolver written, and conditions filter their
 * lists, for the `@Schema()` classes and the tokens from `defineModel` that have a model's name.
 */
export function mongooseAdapter(options: MongooseAdapterOptions = {}): BindingAdapter {
  assertAdapterOptions('mongooseAdapter', options, ['connectionName', 'softDelete', 'connection']);
  assertServedVersion();
  const { connectionName, softDelete = {}, connection: pick } = options;
  const adapter = defineAdapter((moduleRef) => {
    const connection = findConnection(moduleRef, connectionName);
    const perRequest = !pick && !connectionName && findRequestScoped(moduleRef);
    const named = describeModels(connection, {
      softDelete,
      connection:
        pick &&
        (async (context) => {
          const given = await settled(pick(context));
          return isSession(given) ? { connection, session: given } : given;
        }),
      doubtAbout: (name) => (perRequest ? doubtAboutDatabase(name, perRequest) : undefined),
      classNamed(name) {
        const [only, other] = schemaClasses(name);
        return other ? undefined : only;
      },
    });
    for (const name of Object.keys(softDelete)) {
      const model = named(name);
      if (model && !model.base) continue;
      const fault = model
        ? `a discriminator. Name its base, ${model.base!.name}.`
        : `which is no model of the connection.${spellingHint(name, connection.modelNames())}`;
      throw new AuthzConfigError(`mongooseAdapter(): 'softDelete' names '${name}', ${fault}`);
    }
    return (model) => {
      if (!isMongooseModel(model)) return standsForModel(model) ? named(model.name) : undefined;
      // A namesake on another connection is another model, unless calls bring their own.
      return model.db === connection || pick ? named(model.modelName) : undefined;
    };
  });
  return { ...adapter, makesClasses: true };
}

/** The `@Schema()` classes of this name. @nestjs/mongoose keeps them here, and need not be installed. */
function schemaClasses(name: string): ModelClass[] {
  const { MongoTypeMetadataStorage: storage } = globalThis as {
    MongoTypeMetadataStorage?: { schemas?: { target: ModelClass }[] };
  };
  return (storage?.schemas ?? []).map(({ target }) => target).filter((type) => type.name === name);
}

/** Beside a `@Schema()` class, another of its name is a DTO or another data layer's. */
function standsForModel(model: Model): boolean {
  if (isModelToken(model)) return true;
  const classes = schemaClasses(model.name);
  if (classes.length > 0) return classes.includes(model);
  return model !== mongoose.Document && !(model.prototype instanceof mongoose.Document);
}

function doubtAboutDatabase(model: string, provider: string): string {
  return `The provider '${provider}' is request-scoped, but ${model} would be loaded from the singleton connection. Give the adapter a 'connection', load it with a @Binder that injects '${provider}', or say that the singleton is meant, as in mongooseAdapter({ connectionName: '${DEFAULT_NAME}' }).`;
}
