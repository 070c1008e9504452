import { NotFoundException } from '@nestjs/common';
import { AuthzConfigError } from '../common/authz-config.error.js';
import { andThen, isThenable, type MaybePromise } from '../common/maybe-promise.js';
import { markAsRecord, markRecord, type Model } from '../common/model.js';
import { isObject } from '../common/objects.js';
import { settled } from '../common/settled.js';
import type { ModelSource, PreparedQuery } from './adapter.js';
import type { BindingContext, BindOptions, EnumLike } from './bind-options.js';
import type { KeyRules } from './key-rules.js';
import { keyText, type KeyType } from '../data/key-type.js';
import { checkedWhere } from './option-validation.js';
import type { ParentBinding, ParentLink } from './parent-link.js';
import { assertRecord } from './record-validation.js';
import type { Caller } from '../data/queries.js';

export type Resolve = (key: string, context: BindingContext, caller: Caller) => unknown;

/** Everything about a binding that is settled at start-up. */
export interface BindingParts extends ParentBinding {
  readonly target: Model | EnumLike | undefined;
  readonly options: BindOptions;
  readonly field: string;
  readonly keyType: KeyType;
  readonly resolve: Resolve;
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
    const { pattern, rules } = this.parts;
    const key = keyText(value);
    if (key === undefined || (pattern && !pattern(key))) return undefined;
    if (!rules) return this.resolve(key, parent, caller);
    return rules
      .accepts(key)
      .then((isValid) => (isValid ? this.resolve(key, parent, caller) : undefined));
  }

  private resolve(key: string, parent: unknown, caller: Caller): MaybePromise<unknown> {
    const { field, options, resolve } = this.parts;
    const lookedUp: unknown[] = [];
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
    // `isKnown && new Keyboard()` gives false, which a policy must not be asked about.
    const accept = (record: unknown): MaybePromise<unknown> =>
      record === null || record === undefined || (record === false && this.parts.model)
        ? undefined
        : this.accept(record, parent, lookedUp.includes(record), caller);
    let found: unknown;
    try {
      found = settled(resolve(key, context, caller));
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
    const { where } = this.parts.options;
    const filter = typeof where === 'function' ? await this.computeWhere(where, context) : where;
    return (await query.find(key, filter, context.parent, caller)) ?? null;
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
    if (model && !isFromLookup) assertRecord(record, model);
    if (!isFromLookup && (options.where || options.relations)) {
      throw new AuthzConfigError(
        `The resolver of ${label} returned a record that context.lookup() did not, so 'where' and 'relations' were not applied. Return what lookup() gives, or remove them.`,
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
