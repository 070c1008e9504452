import { isDeepStrictEqual } from 'node:util';
import { NotFoundException } from '@nestjs/common';
import { AuthzConfigError } from '../common/authz-config.error.js';
import { andThen, isThenable, type MaybePromise } from '../common/maybe-promise.js';
import { markAsRecord, markRecord, type Model } from '../common/model.js';
import { type Fields, isObject } from '../common/objects.js';
import { settled } from '../common/settled.js';
import { keyText, type KeyType } from '../data/key-type.js';
import type { Caller } from '../data/queries.js';
import type { ModelSource, PreparedQuery } from './adapter.js';
import type { BindingContext, BindOptions, EnumLike } from './bind-options.js';
import type { KeyRules } from './key-rules.js';
import { checkedWhere } from './option-validation.js';
import type { ParentBinding, ParentLink } from './parent-link.js';
import { assertRecord } from './record-validation.js';

export type Resolve = (key: string, context: BindingContext, caller: Caller) => unknown;

/** Everything about a binding that is settled at start-up. */
export interface BindingParts extends ParentBinding {
  readonly target: Model | EnumLike | undefined;
  readonly options: BindOptions;
  readonly field: string;
  readonly keyType: KeyType;
  readonly resolve: Resolve;
  /** Absent with a custom resolver. Gives `undefined` if the adapter must be asked key by key. */
  readonly findMany?: (
    ...args: Parameters<NonNullable<PreparedQuery['findMany']>>
  ) => Promise<unknown[]> | undefined;
  readonly pattern?: (key: string) => boolean;
  readonly rules?: KeyRules;
  readonly source?: ModelSource;
  /** The adapter's query. Throws if `context.lookup` cannot work for this binding. */
  readonly query: () => PreparedQuery;
  readonly link?: ParentLink;
}

/** Turns keys into records, for one parameter of one handler. */
export class Binding {
  constructor(readonly parts: BindingParts) {}

  /** The record, or `undefined` for a miss. */
  load(value: unknown, parent: unknown, caller: Caller): MaybePromise<unknown> {
    const { rules } = this.parts;
    const key = this.keyIn(value);
    if (key === undefined) return undefined;
    if (!rules) return this.resolve(key, parent, caller);
    return rules
      .accepts(key)
      .then((isValid) => (isValid ? this.resolve(key, parent, caller) : undefined));
  }

  /** The records in the order of their keys, each once, or `undefined` if any is a miss. */
  async loadMany(
    values: readonly unknown[],
    parent: unknown,
    caller: Caller,
  ): Promise<unknown[] | undefined> {
    const keys = [...new Set(values.map((value) => this.keyIn(value)))];
    if (!keys.every((key) => key !== undefined)) return undefined;
    const found = await this.findTogether(keys, parent, caller);
    const records: unknown[] = [];
    for (const [position, key] of keys.entries()) {
      const record = await (found
        ? found[position] && this.accept(found[position], parent, true, caller)
        : this.load(key, parent, caller));
      if (record === undefined || record === null) return undefined;
      records.push(record);
    }
    return this.distinct(records);
  }

  private keyIn(value: unknown): string | undefined {
    const { pattern } = this.parts;
    const key = keyText(value);
    return key === undefined || (pattern && !pattern(key)) ? undefined : key;
  }

  private async findTogether(
    keys: readonly string[],
    parent: unknown,
    caller: Caller,
  ): Promise<unknown[] | undefined> {
    const { findMany } = this.parts;
    if (!findMany) return undefined;
    try {
      const filter = await this.filterFor(this.contextFor(parent, caller, []));
      return await findMany(keys, filter, parent, caller);
    } catch (error) {
      return this.missOrRethrow(error) ?? [];
    }
  }

  /** Two keys may spell one record, as a UUID does in either case. */
  private distinct(records: readonly unknown[]): unknown[] {
    const { identity, source } = this.parts;
    const firsts = new Map<unknown, unknown>();
    for (const record of records) {
      const ids = identity.map((field) => keyText((record as Fields)[field]));
      const id = ids.length > 0 && !ids.includes(undefined) ? JSON.stringify(ids) : record;
      if (!firsts.has(id)) firsts.set(id, record);
      // Without an adapter, nothing says that `id` is unique, and a dropped record goes unchecked.
      else if (!source && !isDeepStrictEqual(firsts.get(id), record)) firsts.set(record, record);
    }
    return [...firsts.values()];
  }

  private contextFor(parent: unknown, caller: Caller, lookedUp: unknown[]): BindingContext {
    const { field, options } = this.parts;
    const context: BindingContext = {
      field,
      parent,
      withTrashed: options.withTrashed ?? false,
      user: caller.user,
      request: caller.scope?.request,
      lookup: async (value) => {
        const record = await this.lookUp(value, context, caller);
        lookedUp.push(record);
        return record;
      },
    };
    return context;
  }

  private resolve(key: string, parent: unknown, caller: Caller): MaybePromise<unknown> {
    const lookedUp: unknown[] = [];
    const context = this.contextFor(parent, caller, lookedUp);
    // `isKnown && new Keyboard()` gives false, which a policy must not be asked about.
    const accept = (record: unknown): MaybePromise<unknown> =>
      record === null || record === undefined || (record === false && this.parts.model)
        ? undefined
        : this.accept(record, parent, lookedUp.includes(record), caller);
    let found: unknown;
    try {
      found = settled(this.parts.resolve(key, context, caller));
    } catch (error) {
      return this.missOrRethrow(error);
    }
    return isThenable(found)
      ? Promise.resolve(found).then(accept, (error) => this.missOrRethrow(error))
      : accept(found);
  }

  private async lookUp(value: unknown, context: BindingContext, caller: Caller): Promise<unknown> {
    const query = this.parts.query();
    const key = keyText(value);
    if (key === undefined) return null;
    const filter = await this.filterFor(context);
    return (await query.find(key, filter, context.parent, caller)) ?? null;
  }

  private filterFor(context: BindingContext): MaybePromise<object | undefined> {
    const { where } = this.parts.options;
    return typeof where === 'function' ? this.computeWhere(where, context) : where;
  }

  private async computeWhere(
    where: (context: BindingContext) => unknown,
    context: BindingContext,
  ): Promise<object> {
    const filter = await settled(where(context));
    try {
      return checkedWhere(filter, this.parts.source);
    } catch (error) {
      throw new AuthzConfigError(`The binding of ${this.parts.label}: ${(error as Error).message}`);
    }
  }

  private accept(
    record: unknown,
    parent: unknown,
    isFromLookup: boolean,
    caller: Caller,
  ): MaybePromise<unknown> {
    const { label, model, options, link } = this.parts;
    if (model && !isFromLookup) assertRecord(record, model, this.parts.source);
    if (!isFromLookup && (options.where || options.relations)) {
      throw new AuthzConfigError(
        `The resolver of ${label} returned a record that context.lookup() did not, so 'where' and 'relations' were not applied. Return what lookup() gives, or remove them.`,
      );
    }
    if (!isFromLookup && caller.connection) {
      throw new AuthzConfigError(
        `The resolver of ${label} returned a record that context.lookup() did not, so 'connection' was not used. Return what lookup() gives, or remove the option.`,
      );
    }
    if (model) markRecord(record, model);
    else markAsRecord(record);
    if (!link?.holds || (isFromLookup && link.inQuery)) return record;
    return andThen(link.holds(record, parent, caller), (belongs) => (belongs ? record : undefined));
  }

  private missOrRethrow(error: unknown): undefined {
    if (
      error instanceof NotFoundException ||
      isOrmNotFound(error) ||
      this.parts.source?.isNotFound?.(error)
    ) {
      return undefined;
    }
    throw error;
  }
}

// By name, because a binder may use TypeORM or Prisma without their adapters.
function isOrmNotFound(error: unknown): boolean {
  if (!isObject(error)) return false;
  return (
    error.name === 'EntityNotFoundError' ||
    (error.name === 'PrismaClientKnownRequestError' && error.code === 'P2025')
  );
}
