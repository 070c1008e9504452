import { isDeepStrictEqual } from 'node:util';
import { type Fields, isObject } from '../../../common/objects.js';

// Of TCP and RabbitMQ, Redis, NATS, and Kafka and MQTT.
const ROUTE_GETTERS = ['getPattern', 'getChannel', 'getSubject', 'getTopic'];

/** Which of a handler's patterns a message came by. Only its transport's context can tell. */
export function patternOf(patterns: readonly unknown[], context: unknown): unknown {
  if (patterns.length === 1) return patterns[0];
  const getter = ROUTE_GETTERS.map((name) => (context as Fields | undefined)?.[name]).find(
    (each) => typeof each === 'function',
  );
  const route: unknown = getter?.call(context);
  if (patterns.includes(route)) return route;
  const sent = parsed(route);
  return patterns.find((pattern) => isDeepStrictEqual(pattern, sent)) ?? route;
}

/** Whether it has the form that `@GrpcMethod` and its streaming kin give. */
export function isGrpcPattern(pattern: unknown): boolean {
  return isObject(pattern) && 'service' in pattern && 'rpc' in pattern && 'streaming' in pattern;
}

function parsed(route: unknown): unknown {
  try {
    return JSON.parse(route as string);
  } catch {
    return route;
  }
}
