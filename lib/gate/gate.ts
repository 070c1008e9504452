import { Inject, Injectable } from '@nestjs/common';
import type { MaybePromise } from '../common/maybe-promise.js';
import type { AuthzUser } from '../common/register.js';
import { type Eventual, settled } from '../common/settled.js';
import { Actor, actorStore } from './actor.js';
import { BaseGate } from './base-gate.js';
import { CallState, runToEnd } from './call-state.js';
import { Evaluator } from './evaluator.js';
import { type MemoKey, memoKeyText, remember } from './memo.js';
import type { Restriction } from './restrictions.js';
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
    const current = this.evaluator.current();
    const call = new CallState(current?.call?.site, current?.call);
    const actor = new Actor(this.evaluator, user, current?.scope, current?.origin, call);
    return runToEnd(call, () => actorStore.run(actor, fn));
  }

  /**
   * Runs `load` once for this call and user, however many checks ask. The key should hold
   * everything that `load` reads.
   *
   * @example
   * const role = await gate.memo(['role', user.id, projectId], () => members.roleOf(user.id, projectId));
   */
  async memo<Value>(key: MemoKey, load: () => Eventual<Value>): Promise<Value> {
    const text = memoKeyText(key);
    const source = this.evaluator.current();
    if (!source?.call) return settled(load()) as MaybePromise<Value>;
    const actor = source instanceof Actor ? source : await source.actor();
    return remember(actor, text, load) as Promise<Value>;
  }

  /**
   * Drops all that `memo` has kept for this call.
   *
   * @example
   * await members.setRole(user.id, project.id, 'guest');
   * gate.forget();
   */
  forget(): void {
    this.evaluator.current()?.call?.forget();
  }

  /**
   * Adds a restriction, which runs ahead of every hook and rule and can only refuse.
   *
   * @example
   * gate.restrict((user: User | null, { ability }) => !user?.isSuspended || ability === 'view');
   */
  restrict(restriction: Restriction): this {
    this.evaluator.rules.restrictions.add(restriction);
    return this;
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
