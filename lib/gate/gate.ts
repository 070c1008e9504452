import { Inject, Injectable } from '@nestjs/common';
import type { MaybePromise } from '../common/maybe-promise.js';
import type { AuthzUser } from '../common/register.js';
import { type Actor, actorStore } from './actor.js';
import { BaseGate } from './base-gate.js';
import { Evaluator } from './evaluator.js';
import type { AfterHook, BeforeHook, GateRule } from './rule.js';
import { UserGate } from './user-gate.js';

/** Answers who may do what, for the current user. Inject it anywhere. */
@Injectable()
export class Gate extends BaseGate {
  /** @internal */
  constructor(@Inject(Evaluator) evaluator: Evaluator) {
    super(evaluator);
  }

  /**
   * The same checks for another user. `null` is a guest.
   *
   * @example
   * if (await gate.forUser(recipient).allows('view', post)) await notify(recipient, post);
   */
  forUser(user: AuthzUser | null | undefined): UserGate {
    return new UserGate(this.evaluator, user);
  }

  /**
   * Makes `user` the current one inside `fn`, and returns its result: for jobs and scripts.
   *
   * @example
   * await gate.runAs(job.owner, () => reports.export(job.reportId));
   */
  runAs<Result>(user: AuthzUser | null | undefined, fn: () => Result): Result {
    return actorStore.run(this.evaluator.actorFor(user), fn);
  }

  /**
   * Adds a gate. Call it from a provider's constructor or `onModuleInit`.
   *
   * @example
   * gate.define('view-dashboard', (user: User) => user.isAdmin);
   */
  define(name: string, rule: GateRule): this {
    this.evaluator.rules.define(name, rule);
    return this;
  }

  /**
   * Adds a hook that runs ahead of every check.
   *
   * @example
   * gate.before((user: User) => (user.isAdmin ? true : undefined));
   */
  before(hook: BeforeHook): this {
    this.evaluator.rules.before(hook);
    return this;
  }

  /**
   * Adds a hook that runs after every check.
   *
   * @example
   * gate.after((user: User, ability, decision) => {
   *   if (decision?.denied) logger.warn(`${user.id} may not ${ability}`);
   * });
   */
  after(hook: AfterHook): this {
    this.evaluator.rules.after(hook);
    return this;
  }

  /** @internal */
  protected actor(): MaybePromise<Actor> {
    return this.evaluator.currentActor();
  }
}
