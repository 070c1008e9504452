import { isObservable, type Observable } from 'rxjs';
import { concatMap } from 'rxjs/operators';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { andThen, mapInTurn, type MaybePromise } from '../../common/maybe-promise.js';
import { type Fields, isObject } from '../../common/objects.js';
import type { Actor } from '../../gate/actor.js';
import { redact } from '../../gate/fields/field-checks.js';
import type { RedactDeclaration } from '../handlers/declarations.js';
import type { Handler } from '../handlers/handler.js';

/** What a handler with `@Redact` has returned, or each value of its stream, with only listed fields. */
export async function redactedReply(
  handler: Handler,
  actor: Actor,
  reply: unknown,
): Promise<unknown> {
  if (isObservable(reply)) return redactedStream(handler, actor, reply);
  if (isAsyncIterable(reply)) return mapped(reply, (value) => redactedReply(handler, actor, value));
  let result = reply;
  for (const redaction of handler.redactions) {
    try {
      result = await redactAt(redaction.options.at?.split('.') ?? [], result, redaction, actor);
    } catch (error) {
      if (!(error instanceof AuthzConfigError)) throw error;
      throw new AuthzConfigError(`${handler.name}: ${error.message}`);
    }
  }
  return result;
}

export function redactedStream(
  handler: Handler,
  actor: Actor,
  replies: Observable<unknown>,
): Observable<unknown> {
  // Each event is a call of its own, with its own entries in `gate.memo`.
  const current = async (): Promise<Actor> => actor.evaluator.current()?.actor() ?? actor;
  return replies.pipe(concatMap(async (reply) => redactedReply(handler, await current(), reply)));
}

function redactAt(
  [name, ...rest]: readonly string[],
  holder: unknown,
  redaction: RedactDeclaration,
  actor: Actor,
): MaybePromise<unknown> {
  if (name === undefined) return redact(actor, redaction.model, holder);
  if (holder === null) return null;
  if (Array.isArray(holder) && !/^\d+$/.test(name)) {
    return mapInTurn(holder, (each) => redactAt([name, ...rest], each, redaction, actor));
  }
  if (!isObject(holder) || holder[name] === undefined) {
    throw new AuthzConfigError(
      `@Redact finds no '${redaction.options.at}' in the reply. Return the records there, or correct the option 'at'.`,
    );
  }
  return andThen(redactAt(rest, holder[name], redaction, actor), (value) => {
    if (Array.isArray(holder)) return Object.assign([...(holder as unknown[])], { [name]: value });
    // The page keeps its class and getters, but no toJSON of its own, which could reach the originals.
    const fields = Object.entries({ ...holder, [name]: value }).filter(
      ([, each]) => typeof each !== 'function',
    );
    return Object.setPrototypeOf(
      Object.fromEntries(fields),
      Reflect.getPrototypeOf(holder),
    ) as Fields;
  });
}

function isAsyncIterable(value: unknown): value is AsyncIterable<unknown> {
  return isObject(value) && Symbol.asyncIterator in value;
}

/** Not a generator, which could not be ended while it waits for an event. */
function mapped(
  events: AsyncIterable<unknown>,
  map: (value: unknown) => Promise<unknown>,
): AsyncIterableIterator<unknown> {
  const source = events[Symbol.asyncIterator]();
  const end = async (): Promise<IteratorResult<unknown>> => {
    await source.return?.();
    return { done: true, value: undefined };
  };
  return {
    async next() {
      const event = await source.next();
      if (event.done) return { done: true, value: undefined };
      try {
        return { done: false, value: await map(event.value) };
      } catch (error) {
        await end();
        throw error;
      }
    },
    return: end,
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}
