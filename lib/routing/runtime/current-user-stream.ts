// An operator runs in the async context of whoever emits: another user's call, if the stream comes
// from a shared subject or a client's connection. So entering the caller's context to subscribe is
// not enough. Each operator must enter it again whenever it is notified.
import { Observable, type Subscriber } from 'rxjs';
import { isObject } from '../../common/objects.js';
import { type ActorSource, actorStore } from '../../gate/actor.js';
import { StreamEvents } from './stream-events.js';

const NOTIFICATIONS = ['next', 'error', 'complete'] as const;

const found = new WeakSet<object>();

/** Starts a handler's stream, and runs all of its operators, with the caller as the current user. */
export function streamAs(
  source: ActorSource,
  start: () => Observable<unknown>,
): Observable<unknown> {
  return new Observable((subscriber) => {
    const events = new StreamEvents(source);
    forEachOperator(subscriber, (operator) => notifyAsCaller(operator, events));
    onLateSubscription(subscriber, () => events.noteLateSubscription());
    return actorStore.run(source, () => start().subscribe(subscriber));
  });
}

/**
 * Visits the subscriber of each operator upstream, once, as it subscribes. RxJS adds each to the
 * next one downstream as a teardown, so following the teardowns reaches them all.
 */
function forEachOperator(
  downstream: Subscriber<unknown>,
  visit: (operator: Subscriber<unknown>) => void,
): void {
  onTeardownAdded(downstream, (teardown) => {
    if (teardown === downstream || !isSubscriber(teardown) || found.has(teardown)) return;
    found.add(teardown);
    visit(teardown);
    forEachOperator(teardown, visit);
  });
}

function notifyAsCaller(operator: Subscriber<unknown>, events: StreamEvents): void {
  for (const name of NOTIFICATIONS) {
    const notify = operator[name].bind(operator) as (value?: unknown) => void;
    operator[name] = (value?: unknown) => actorStore.run(events.callFor(value), notify, value);
  }
}

/** Every subscription ends by adding its teardown. Those that lead to the handler do so at once. */
function onLateSubscription(subscriber: Subscriber<unknown>, listener: () => void): void {
  let isLate = false;
  void Promise.resolve().then(() => (isLate = true));
  onTeardownAdded(subscriber, () => {
    if (isLate) listener();
  });
}

function onTeardownAdded(
  subscriber: Subscriber<unknown>,
  listener: (teardown: unknown) => void,
): void {
  const add = subscriber.add.bind(subscriber);
  subscriber.add = (teardown) => {
    listener(teardown);
    add(teardown);
  };
}

// By shape, because an application may hold several copies of RxJS.
function isSubscriber(value: unknown): value is Subscriber<unknown> {
  return isObject(value) && typeof value.next === 'function' && typeof value.add === 'function';
}
