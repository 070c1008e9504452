import { Observable, type Subscriber } from 'rxjs';
import { type ActorSource, actorStore } from '../../gate/actor.js';
import { isObject } from '../../common/objects.js';
import { StreamEvents } from './stream-events.js';

const NOTIFICATIONS = ['next', 'error', 'complete'] as const;

const claimed = new WeakSet<object>();

/** Starts a handler's stream, and runs all of its operators, with the caller as the current user. */
export function streamAs(
  source: ActorSource,
  start: () => Observable<unknown>,
): Observable<unknown> {
  return new Observable((subscriber) => {
    const events = new StreamEvents(source);
    claimUpstream(subscriber, events);
    onLateSubscription(subscriber, () => events.noteLateSubscription());
    return actorStore.run(source, () => start().subscribe(subscriber));
  });
}

/** Every subscription ends by adding its teardown. Those that lead to the handler do so at once. */
function onLateSubscription(subscriber: Subscriber<unknown>, listener: () => void): void {
  const add = subscriber.add.bind(subscriber);
  let isLate = false;
  void Promise.resolve().then(() => (isLate = true));
  subscriber.add = (teardown) => {
    if (isLate) listener();
    add(teardown);
  };
}

/**
 * An operator runs in the async context of whoever emits: another user's call, if the source is a
 * shared subject or a client's connection. RxJS adds each operator's subscriber to the next one
 * downstream, for teardown, so following `add` reaches them all.
 */
function claimUpstream(subscriber: Subscriber<unknown>, events: StreamEvents): void {
  const add = subscriber.add.bind(subscriber);
  subscriber.add = (teardown) => {
    if (teardown !== subscriber && isSubscriber(teardown)) claim(teardown, events);
    add(teardown);
  };
}

function claim(subscriber: Subscriber<unknown>, events: StreamEvents): void {
  if (claimed.has(subscriber)) return;
  claimed.add(subscriber);
  for (const name of NOTIFICATIONS) {
    const notify = subscriber[name].bind(subscriber) as (value?: unknown) => void;
    subscriber[name] = (value?: unknown) => actorStore.run(events.callFor(value), notify, value);
  }
  claimUpstream(subscriber, events);
}

// By shape, because an application may hold several copies of RxJS.
function isSubscriber(value: unknown): value is Subscriber<unknown> {
  return isObject(value) && typeof value.next === 'function' && typeof value.add === 'function';
}
