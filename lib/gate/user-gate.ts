import type { Actor } from './actor.js';
import { BaseGate } from './base-gate.js';
import type { Evaluator } from './evaluator.js';

/** Every check and query of `Gate`, for the user given to `forUser`. */
export class UserGate extends BaseGate {
  private readonly user: unknown;

  /** @internal */
  constructor(evaluator: Evaluator, user: unknown) {
    super(evaluator);
    this.user = user;
  }

  /** @internal */
  protected actor(): Actor {
    return this.evaluator.actorFor(this.user);
  }
}
