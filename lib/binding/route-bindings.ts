import { Inject, Injectable } from '@nestjs/common';
import { AuthzConfigError } from '../common/authz-config.error.js';
import type { MaybePromise } from '../common/maybe-promise.js';
import { isModel, type Model } from '../common/model.js';
import { isObject } from '../common/objects.js';
import { noteOrigin } from '../common/record-origin.js';
import { spellingHint } from '../common/spelling.js';
import { AUTHZ_OPTIONS, CURRENT_CALLER } from '../common/tokens.js';
import { type Caller, NO_CALLER } from '../data/queries.js';
import type { EnumLike, ResolveOptions } from './bind-options.js';
import { BindingCompiler } from './binding-compiler.js';
import type { Binding } from './binding.js';
import { logListMiss, logMiss } from './miss-cause.js';
import { isEnum } from './model-conventions.js';
import { ModelNotFoundException } from './model-not-found.exception.js';
import { assertHonoursConnection, lookupRequest } from './resolve-options.js';

type Subject = Model | EnumLike | string;

/** Loads records as `@Bind` does, outside a route. It checks no ability. */
@Injectable()
export class RouteBindings {
  private readonly compiler: BindingCompiler;
  private readonly currentCaller: () => MaybePromise<Caller> | undefined;
  private readonly debug: boolean;

  /** @internal */
  constructor(
    @Inject(BindingCompiler) compiler: BindingCompiler,
    @Inject(CURRENT_CALLER) currentCaller: () => MaybePromise<Caller> | undefined,
    @Inject(AUTHZ_OPTIONS) { debug = false }: { debug?: boolean },
  ) {
    this.debug = debug;
    this.compiler = compiler;
    this.currentCaller = currentCaller;
  }

  /**
   * The record that `value` names. Rejects with `ModelNotFoundException` for a miss.
   *
   * @example
   * const post = await routeBindings.resolve(Post, 'hello', { field: 'slug', parent: author });
   */
  resolve<T>(model: Model<T>, value: unknown, options?: ResolveOptions<T>): Promise<T>;
  /** The same for an enum, or for a parameter name in the `bindings` option. */
  resolve<T = unknown>(
    target: string | EnumLike,
    value: unknown,
    options?: ResolveOptions,
  ): Promise<T>;
  async resolve(subject: Subject, value: unknown, options: ResolveOptions = {}): Promise<unknown> {
    const binding = this.compile(subject, options);
    const { parent } = options;
    const caller = await this.caller(options);
    const record = await binding.load(value, parent, caller);
    if (record === undefined && this.debug)
      await logMiss({ binding, name: paramOf(subject), value, parent }, caller);
    const hide = missOf(binding, subject, value);
    if (record === undefined) hide();
    noteOrigin(record, { hide });
    return record;
  }

  /**
   * The records that `keys` name, in their order and each once. An adapter finds them in one query.
   * Rejects with `ModelNotFoundException` if any is a miss.
   *
   * @example
   * const posts = await routeBindings.resolveMany(Post, dto.ids);
   * await gate.authorizeEach('delete', posts);
   */
  resolveMany<T>(
    model: Model<T>,
    keys: Iterable<unknown>,
    options?: ResolveOptions<T>,
  ): Promise<T[]>;
  /** The same for an enum, or for a parameter name in the `bindings` option. */
  resolveMany<T = unknown>(
    target: string | EnumLike,
    keys: Iterable<unknown>,
    options?: ResolveOptions,
  ): Promise<T[]>;
  async resolveMany(
    subject: Subject,
    keys: Iterable<unknown>,
    options: ResolveOptions = {},
  ): Promise<unknown[]> {
    // Text is iterable too, and '12' must not load the records 1 and 2.
    if (!isObject(keys) || !(Symbol.iterator in keys)) {
      throw new AuthzConfigError(
        'RouteBindings.resolveMany() got no list of keys. Pass an array, or use resolve().',
      );
    }
    const values = [...keys];
    const binding = this.compile(subject, options);
    const { parent } = options;
    const caller = await this.caller(options);
    const records = await binding.loadMany(values, parent, caller);
    if (!records && this.debug)
      await logListMiss({ binding, name: paramOf(subject), value: values, parent }, caller);
    const hide = missOf(binding, subject, values);
    if (!records) return hide();
    for (const record of records) noteOrigin(record, { hide });
    return records;
  }

  private compile(subject: Subject, options: ResolveOptions): Binding {
    const { catalog } = this.compiler;
    const request = lookupRequest(options, catalog);
    const [param, target] = typeof subject === 'string' ? [subject] : [undefined, subject];
    const { entries } = catalog;
    if (param === undefined ? !isModel(target) && !isEnum(target) : !entries.has(param)) {
      throw new AuthzConfigError(
        `RouteBindings.resolve() takes a model, an enum, or a name from the 'bindings' option.${spellingHint(param ?? '', entries.keys())}`,
      );
    }
    const binding = this.compiler.compile({ param, target, ...request });
    if (options.connection) assertHonoursConnection(binding.parts);
    return binding;
  }

  private async caller({ connection }: ResolveOptions): Promise<Caller> {
    const caller = (await this.currentCaller()) ?? NO_CALLER;
    const { user, scope, owner, call } = caller;
    return connection ? { user, scope, owner, call, connection } : caller;
  }
}

function paramOf(subject: Subject): string | undefined {
  return typeof subject === 'string' ? subject : undefined;
}

function missOf({ parts }: Binding, subject: Subject, value: unknown): () => never {
  return () => {
    throw new ModelNotFoundException(parts.target, paramOf(subject), value);
  };
}
