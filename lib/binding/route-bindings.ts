import { Inject, Injectable } from '@nestjs/common';
import { AuthzConfigError } from '../common/authz-config.error.js';
import type { MaybePromise } from '../common/maybe-promise.js';
import { isModel, type Model } from '../common/model.js';
import { noteOrigin } from '../common/record-origin.js';
import { spellingHint } from '../common/spelling.js';
import { AUTHZ_OPTIONS, CURRENT_CALLER } from '../common/tokens.js';
import { type EnumLike, LOOKUP_OPTIONS, type LookupOptions } from './bind-options.js';
import { BindingCompiler } from './binding-compiler.js';
import { type Caller, NO_CALLER } from '../data/queries.js';
import { logMiss } from './miss-cause.js';
import { isEnum } from './model-conventions.js';
import { ModelNotFoundException } from './model-not-found.exception.js';
import { assertKnownOptions } from './option-validation.js';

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

  /** The record that `value` names. Rejects with `ModelNotFoundException` for a miss. */
  resolve<T>(model: Model<T>, value: unknown, options?: LookupOptions<T>): Promise<T>;
  /** The same for an enum, or for a parameter name in the `bindings` option. */
  resolve<T = unknown>(
    target: string | EnumLike,
    value: unknown,
    options?: LookupOptions,
  ): Promise<T>;
  async resolve(
    subject: Model | EnumLike | string,
    value: unknown,
    options: LookupOptions = {},
  ): Promise<unknown> {
    assertKnownOptions(options, LOOKUP_OPTIONS);
    const [param, target] = typeof subject === 'string' ? [subject] : [undefined, subject];
    const { entries } = this.compiler.catalog;
    if (param === undefined ? !isModel(target) && !isEnum(target) : !entries.has(param)) {
      throw new AuthzConfigError(
        `RouteBindings.resolve() takes a model, an enum, or a name from the 'bindings' option.${spellingHint(param ?? '', entries.keys())}`,
      );
    }
    const binding = this.compiler.compile({ param, target, options });
    const caller = (await this.currentCaller()) ?? NO_CALLER;
    const record = await binding.load(value, undefined, caller);
    if (record === undefined && this.debug)
      await logMiss({ binding, name: param, value, parent: undefined }, caller);
    const miss = (): never => {
      throw new ModelNotFoundException(binding.parts.target, param, value);
    };
    if (record === undefined) miss();
    noteOrigin(record, { hide: miss });
    return record;
  }
}
