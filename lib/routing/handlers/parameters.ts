import type { PipeTransform, Type } from '@nestjs/common';
import {
  PARAMTYPES_METADATA,
  RESPONSE_PASSTHROUGH_METADATA,
  ROUTE_ARGS_METADATA,
} from '@nestjs/common/constants.js';
import { declaringClass } from './nest-metadata.js';

/** A parameter decorator on a handler. */
export interface DecoratedParameter {
  readonly index: number;
  readonly data: unknown;
  /** Whether it is `@Args`, `@MessageBody`, `@Payload` or `@Body`. */
  readonly readsPayload: boolean;
  /** On HTTP, whether it is `@Query`. */
  readonly readsQuery: boolean;
  /** On HTTP, whether it is `@Param`, `@HostParam` or `@Req`. */
  readonly readsPath: boolean;
}

interface Entry {
  readonly index: number;
  readonly data: unknown;
  pipes: readonly unknown[];
}

const PAYLOAD_PREFIX = '3:';
const QUERY_PREFIX = '4:';
const RESPONSE_PREFIX = /^[12]:/;
const ACK_PREFIX = /^13:/;
const PATH_PREFIX = /^(?:0|5|10):/;

export function decoratedParameters(type: Type, method: string): DecoratedParameter[] {
  return entriesOf(type, method)
    .map(([key, { index, data }]) => ({
      index,
      data,
      readsPayload: key.startsWith(PAYLOAD_PREFIX),
      readsQuery: key.startsWith(QUERY_PREFIX),
      readsPath: PATH_PREFIX.test(key),
    }))
    .sort((a, b) => a.index - b.index);
}

/** Puts a pipe after all others on each parameter that takes the payload or the query string. */
export function putPipeLast(type: Type, method: string, pipe: PipeTransform): void {
  for (const [key, entry] of entriesOf(type, method)) {
    if (key.startsWith(PAYLOAD_PREFIX) || key.startsWith(QUERY_PREFIX))
      entry.pipes = [...entry.pipes.filter((each) => each !== pipe), pipe];
  }
}

/** Whether a handler takes `@Res()` or `@Next()` without `passthrough`, or a socket's `@Ack()`. */
export function repliesItself(type: Type, method: string, transport: string): boolean {
  const takes = (prefix: RegExp): boolean =>
    entriesOf(type, method).some(([key]) => prefix.test(key));
  if (transport === 'ws') return takes(ACK_PREFIX);
  const passes = Reflect.getMetadata(RESPONSE_PASSTHROUGH_METADATA, type, method) as unknown;
  return transport === 'http' && takes(RESPONSE_PREFIX) && !passes;
}

function entriesOf(type: Type, method: string): [string, Entry][] {
  const owner = declaringClass(type, method);
  return Object.entries(
    (Reflect.getMetadata(ROUTE_ARGS_METADATA, owner, method) ?? {}) as Record<string, Entry>,
  );
}

/** Empty if the compiler emits no decorator metadata. */
export function parameterTypes(prototype: object, method: string): readonly unknown[] {
  return (
    (Reflect.getMetadata(PARAMTYPES_METADATA, prototype, method) as unknown[] | undefined) ?? []
  );
}

/** Shows pipes another type for some parameters. Nest asks for it when it sets the handler up. */
export function replaceParameterTypes(
  type: Type,
  method: string,
  indexes: readonly number[],
  replacement: () => unknown,
): void {
  const prototype = type.prototype as object;
  const types = [...parameterTypes(prototype, method)];
  if (types.length === 0) return;
  // GraphQL needs the type behind @Args, and would fail before the start-up report names the clash.
  const args = decoratedParameters(type, method).filter(({ readsPayload }) => readsPayload);
  for (const index of indexes.filter((each) => !args.some((arg) => arg.index === each))) {
    Object.defineProperty(types, index, { get: replacement, enumerable: true });
  }
  Reflect.defineMetadata(PARAMTYPES_METADATA, types, prototype, method);
}
