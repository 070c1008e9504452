import type { ModuleRef } from '@nestjs/core';
import type { Model } from '../common/model.js';
import type { DataModel } from '../data/data-model.js';
import type { KeyType } from '../data/key-type.js';
import type { Caller } from '../data/queries.js';

/** Teaches `@Bind` to load records from a data layer. `defineAdapter` makes one from far less. */
export interface BindingAdapter {
  /**
   * Set if the data layer makes its records' classes itself, and the adapter describes those too.
   * A record then gets the policy of the model that has the same description, or else its `base`.
   */
  readonly makesClasses?: boolean;
  /**
   * Called for each application once its providers exist. Returns a function that describes
   * the models this adapter knows, and gives `undefined` for the rest.
   */
  connect(moduleRef: ModuleRef): (model: Model) => ModelSource | undefined;
}

/** What an adapter knows about one model. */
export interface ModelSource {
  /** Set by `defineAdapter`. Without it, conditions are read from the record, and cannot filter. */
  readonly data?: DataModel;
  /** The fields of the primary key. */
  readonly primaryKey: readonly string[];
  /** Whether rows can be soft-deleted, so that `withTrashed` means something. */
  readonly softDeletes: boolean;
  /** The names of related models and of the relations to them, to notice a forgotten parent. */
  readonly relatedNames: readonly string[];
  /** The same for the models that a record reaches through a chain of foreign keys. */
  readonly ancestorNames?: readonly string[];
  /** The fields that are unique by themselves, and neither the primary key nor a foreign key. */
  readonly uniqueFields?: readonly string[];
  /** The relations by which a record could belong to `parent`, each named once. */
  relationsTo(parent: Model): readonly string[];
  /** Called at start-up. Throws `AuthzConfigError` for whatever it cannot honour. */
  prepare(query: QuerySpec): PreparedQuery;
  /** Called at start-up. Throws `AuthzConfigError` if there is no such link. */
  prepareLink(link: LinkSpec): PreparedLink;
  /**
   * The filter that a policy's `scope` gave, in a form of which the ORM drops no part, or an error.
   * An adapter that has this method also judges the empty lists in a binding's `where`.
   */
  strictFilter?(filter: object): object;
  /** Whether a custom resolver's error is this data layer's way to say "no such row". */
  isNotFound?(error: unknown): boolean;
}

/** The part of a binding's query that is the same for every call. */
export interface QuerySpec {
  readonly field: string;
  /** Dotted paths of the relations to load. */
  readonly relations: readonly string[];
  readonly withTrashed: boolean;
  /** The filter, if it is constant, so that a mistake in it shows at start-up. */
  readonly where: object | undefined;
  readonly link: LinkSpec | undefined;
}

/** How a record points to its parent. */
export interface LinkSpec {
  /** A field or relation name, or a dotted path to one. */
  readonly via: string;
  /** `undefined` if a function binds the parent. */
  readonly parentModel: Model | undefined;
  /** Reads the parent's primary key, for a link by a plain field. Throws if it has none. */
  readonly keyOfParent: (parent: unknown) => unknown;
}

export interface PreparedQuery {
  /** The kind of key that can match, for API documentation. */
  readonly keyType: KeyType;
  /**
   * Finds, in one query, the record whose key `key` spells and which meets `where` and belongs
   * to `parent`. Gives `null` or `undefined` for a miss, and for a malformed key.
   */
  find(key: string, where: object | undefined, parent: unknown, caller?: Caller): Promise<unknown>;
  /** The same for many keys, with an entry for each. Default: `find`, once for each key. */
  findMany?(
    keys: readonly string[],
    where: object | undefined,
    parent: unknown,
    caller?: Caller,
  ): Promise<unknown[]>;
}

export interface PreparedLink {
  /** Whether a record that a custom resolver found on its own belongs to `parent`. */
  holds(record: unknown, parent: unknown, caller?: Caller): Promise<boolean>;
}
