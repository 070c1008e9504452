import { isObject, ownField } from '../../common/objects.js';
import type { Handler } from '../handlers/handler.js';
import { argumentPath } from './graphql/renamed-arguments.js';
import { exactValue, type Key, type KeySpace, type KeyTaker } from './key.js';
import { TRANSPORTS } from './transports.js';

const LONE_BIND: KeyTaker = { isOnlyBinding: true, isHiddenFromHandler: false };

/** GraphQL arguments, or the payload of a message. */
export function payloadKeys(handler: Handler, isCodeFirst: boolean): KeySpace {
  const isGraphql = handler.transport === 'graphql';
  const fields = fieldsRead(handler);
  const argNames = isGraphql ? fields : [];
  const argCount = handler.parameters.filter(({ readsPayload }) => readsPayload).length;
  // Then the schema has no arguments but those that the resolver names.
  const isClosed = isGraphql && isCodeFirst && argNames.length === argCount;
  // The schema has already refused a call that lacks a required argument.
  const keyNamed = (name: string): Key => fieldKey(handler, name, argNames.includes(name));

  return {
    label: isGraphql ? 'its @Args' : 'its payload',
    declared: argNames.map(keyNamed),
    isPath: false,
    named(name, isExact) {
      if (isClosed && !argNames.includes(name.split('.')[0]!)) return undefined;
      return isExact ? exactKey(handler, name) : keyNamed(name);
    },
    inferred(names, taker = LONE_BIND) {
      const suitable = taker.isOnlyBinding || isGraphql ? [...names, 'id'] : names;
      const read = suitable.find((name) => fields.includes(name));
      if (read !== undefined) return keyNamed(read);
      return isClosed || names.length === 0 ? undefined : keyUnderAnyOf(names, handler, taker);
    },
  };
}

/** The fields that a handler takes by name, as in `@Args('id')`. */
export function fieldsRead({ parameters }: Handler): string[] {
  return parameters.flatMap(({ readsPayload, data }) =>
    readsPayload && typeof data === 'string' ? data : [],
  );
}

function fieldKey(handler: Handler, name: string, isOptional: boolean): Key {
  const { payload } = TRANSPORTS[handler.transport];
  const path = argumentPath(handler, name);
  return { name, isOptional, read: (context) => path.reduce(ownField, payload(context)) };
}

function exactKey(handler: Handler, name: string): Key {
  const { payload } = TRANSPORTS[handler.transport];
  const path = argumentPath(handler, name);
  return { name, path, isOptional: false, read: (context) => exactValue(payload(context), path) };
}

/** A key of which only the call tells the name. A lone binding also takes a bare payload. */
function keyUnderAnyOf(
  names: readonly string[],
  handler: Handler,
  { isOnlyBinding, isHiddenFromHandler }: KeyTaker,
): Key {
  const { payload } = TRANSPORTS[handler.transport];
  const aliases = isOnlyBinding || isHiddenFromHandler ? [...names, 'id'] : names;
  const propertyOf = (name: string): string => argumentPath(handler, name).join('.');
  const [id, properties] = [propertyOf('id'), aliases.map(propertyOf)];
  return {
    name: names[0]!,
    aliases,
    isOptional: false,
    read(context) {
      const data = payload(context);
      if (!isObject(data)) return isOnlyBinding ? data : undefined;
      if (isHiddenFromHandler && ownField(data, id) === undefined) return undefined;
      return soleValue(data, properties);
    },
  };
}

// With two different keys, the check could be about one record and the handler act on the other.
function soleValue(payload: object, names: readonly string[]): unknown {
  const values = new Set(names.map((name) => ownField(payload, name)));
  values.delete(undefined);
  return values.size === 1 ? [...values][0] : undefined;
}
