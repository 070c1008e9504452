import { AsyncLocalStorage } from 'node:async_hooks';
import { andThen, type MaybePromise, orElse } from '../common/maybe-promise.js';
import { settled } from '../common/settled.js';
import { actorStore } from './actor.js';
import type { Trace } from './trace.js';

const frames = new AsyncLocalStorage<RuleFrame>();

/** One run of a rule, or of a `memo` load: what tells the checks made inside it from all others. */
export class RuleFrame {
  /** Whether a check was made inside it. */
  hasChecked = false;
  private isOpen = true;
  private readonly source = actorStore.getStore();

  constructor(
    readonly user: unknown,
    readonly isInRule: boolean,
    /** Gathers the checks made inside it, if anyone wants to know. */
    readonly checks: Trace[] | undefined,
  ) {}

  /**
   * The async context also reaches a callback that outlives the rule, a `runAs`, and the operators
   * of a stream to which the rule emits. None of them is inside it.
   */
  static current(): RuleFrame | undefined {
    const frame = frames.getStore();
    return frame?.isOpen && frame.source === actorStore.getStore() ? frame : undefined;
  }

  /** Gives what `step` settles to. */
  run(step: () => unknown): MaybePromise<unknown> {
    const result = orElse(
      () => frames.run(this, () => settled(step())),
      (error) => {
        this.isOpen = false;
        throw error;
      },
    );
    return andThen(result, (value) => {
      this.isOpen = false;
      return value;
    });
  }
}
