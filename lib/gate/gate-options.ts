import type { Type } from '@nestjs/common';
import type { Model } from '../common/model.js';
import { Decision } from './decision.js';
import type { Restriction } from './restrictions.js';
import type { AfterHook, BeforeHook, GateRule } from './rule.js';

/** A class marked `@Policy(Model)`, or a model paired with any class. */
export type ListedPolicy = Type<object> | readonly [Model, Type<object>];

export interface GateOptions {
  /** Rules for actions that belong to no model, by ability. */
  gates?: Readonly<Record<string, GateRule>>;
  /** Limits on what a token or an account may do. They run first, and can only refuse. */
  restrictions?: readonly Restriction[];
  /** Hooks that run ahead of every check, until one answers. */
  before?: readonly BeforeHook[];
  /** Hooks that run after every check. */
  after?: readonly AfterHook[];
  /** The decision that stands in for `false` or no answer. */
  defaultDenial?: Decision;
  /** Whether `Gate` knows the current user. Default `true`; `false` saves the async context. */
  ambientUser?: boolean;
  /** `true`: logs why each refused call was refused. None of it reaches a client. */
  debug?: boolean;
}

export function defaultDenialOf({ defaultDenial }: GateOptions): Decision {
  return (defaultDenial ?? Decision.deny()).madeBy(undefined);
}
