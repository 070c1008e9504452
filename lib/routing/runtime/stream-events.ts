import { isObservable } from 'rxjs';
import { andThen, type MaybePromise } from '../../common/maybe-promise.js';
import { Actor, type ActorSource, actorStore } from '../../gate/actor.js';
import { CallState } from '../../gate/call-state.js';

/** Makes each event of a handler's stream a call of its own, so that `gate.memo` starts afresh. */
export class StreamEvents {
  private hasNotified = false;

  constructor(readonly source: ActorSource) {}

  /** The call in which an operator handles `value`. */
  callFor(value: unknown): ActorSource {
    const isStream = isObservable(value);
    // Before Nest 12, the first value is a stream that has yet to call the handler.
    if (this.hasNotified || !isStream) this.source.call?.end();
    this.hasNotified = true;
    // The work that led to this value is done, though a loop or a timer may go on in its context.
    const emitter = actorStore.getStore();
    if (emitter instanceof StreamEvent && emitter.source === this.source) emitter.call.end();
    const event = new StreamEvent(this.source);
    // A stream that is subscribed to here will outlive the event.
    if (isStream) event.call.end();
    return event;
  }

  /** Nest 12 subscribes to what the handler has returned in the handler's own context. */
  noteLateSubscription(): void {
    if (actorStore.getStore() === this.source) this.source.call?.end();
  }
}

class StreamEvent implements ActorSource {
  readonly evaluator: ActorSource['evaluator'];
  readonly scope: ActorSource['scope'];
  readonly origin: ActorSource['origin'];
  readonly call: CallState;
  private known: MaybePromise<Actor> | undefined;

  constructor(readonly source: ActorSource) {
    this.evaluator = source.evaluator;
    this.scope = source.scope;
    this.origin = source.origin;
    this.call = new CallState(source.call?.site, source.call);
  }

  actor(): MaybePromise<Actor> {
    return (this.known ??= andThen(
      this.source.actor(),
      ({ user }) => new Actor(this.evaluator, user, this.scope, this.origin, this.call),
    ));
  }
}
