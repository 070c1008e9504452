import { isObject } from '../common/objects.js';
import type { RequestScope } from '../common/provider-finder.js';
import { actorStore } from './actor.js';
import type { Decision } from './decision.js';

// A hidden record is refused with the error of a miss. The code that asked may still catch an
// AuthorizationException, but an exception filter must not be able to tell it from a real miss.
// So the error passes for the refusal only inside its call, and filters run outside.

interface Refusal {
  readonly decision: Decision;
  readonly ability?: string;
}

const standIns = new WeakMap<object, { refusal: Refusal; scope: RequestScope | undefined }>();

export function standIn(miss: unknown, refusal: Refusal, scope: RequestScope | undefined): void {
  if (!isObject(miss)) return;
  standIns.set(miss, { refusal, scope });
  for (const name of ['decision', 'ability'] as const) {
    if (name in miss) continue;
    const get = (): unknown => (passesForRefusal(miss) ? refusalBehind(miss)![name] : undefined);
    Reflect.defineProperty(miss, name, { get, configurable: true });
  }
}

export function passesForRefusal(error: unknown): boolean {
  const entry = standIns.get(error as object);
  return entry !== undefined && entry.scope === actorStore.getStore()?.scope;
}

export function refusalBehind(error: unknown): Refusal | undefined {
  return standIns.get(error as object)?.refusal;
}

/** From here on, the error is a miss and nothing else. */
export function endStandIn(error: unknown): void {
  standIns.delete(error as object);
}
