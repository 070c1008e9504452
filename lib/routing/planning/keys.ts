import type { ExecutionContext } from '@nestjs/common';
import { type Fields, isObject } from '../../common/objects.js';
import { TRANSPORTS } from '../transports/transports.js';
import type { Handler } from '../handlers/handler.js';
import { parametersIn, parsePath, segmentsBefore } from '../transports/http/path-pattern.js';
import type { Key } from './plan.js';
import { argumentPath } from '../transports/graphql/renamed-arguments.js';

/** The keys that the calls of a handler carry. */
export interface KeySpace {
  /** For messages: `the path /posts/:post`. */
  readonly label: string;
  /** Those known at start-up, in order. */
  readonly declared: readonly Key[];
  /** Whether the order makes one record the parent of the next. */
  readonly isPath: boolean;
  named(name: string): Key | undefined;
  /** The key of a binding that names none, given the names that would suit it. */
  inferred(names: readonly string[], taker?: KeyTaker): Key | undefined;
}

/** What a payload needs to know about a binding, to tell which of its fields may be the key. */
export interface KeyTaker {
  readonly isOnlyBinding: boolean;
  /** Then the handler reads the key itself, and must not find it missing from a checked call. */
  readonly isHiddenFromHandler: boolean;
}

const LONE_BIND: KeyTaker = { isOnlyBinding: true, isHiddenFromHandler: false };

interface RoutedRequest {
  params: Fields;
  hosts?: Fields;
}

const requestOf = (context: ExecutionContext): RoutedRequest => context.getArgByIndex(0);

/** `allPaths` are the handler's. `alsoOptional` names the parameters that another path of the handler may lack. */
export function pathKeys(
  path: string,
  host: string | RegExp | undefined,
  allPaths: readonly string[],
  alsoOptional: readonly string[] = [],
): KeySpace {
  const hostKeys = hostParameters(host);
  const wildcards = allPaths
    .flatMap((each) => parametersIn(parsePath(each)))
    .flatMap(({ name, isWildcard }) => (isWildcard ? name : []));
  const readerOf = (name: string): Key['read'] => {
    if (!hostKeys.some((key) => key.name === name)) {
      const valueIn = parameterReader(name, wildcards);
      return (context) => parameterText(valueIn(requestOf(context).params));
    }
    // The path wins, also when it is another path of the handler that has a parameter of this name.
    return (context) => requestOf(context).params[name] ?? requestOf(context).hosts?.[name];
  };
  const parts = parsePath(path);
  const segments = segmentsBefore(parts);
  const inPath = parametersIn(parts).map(({ name, isOptional }): Key => ({
    name,
    segment: segments.get(name),
    isOptional: isOptional || alsoOptional.includes(name),
    read: readerOf(name),
  }));
  const inHost = hostKeys
    .filter(({ name }) => !inPath.some((key) => key.name === name))
    .map(({ name, isOptional }): Key => ({ name, isOptional, read: readerOf(name) }));
  const declared = [...inHost, ...inPath];
  const named = (name: string): Key | undefined => declared.find((key) => key.name === name);
  const last = declared.at(-1);
  return {
    label: `the path ${path}`,
    declared,
    isPath: true,
    named,
    inferred: (names) => names.map(named).find(Boolean) ?? (last?.name === 'id' ? last : undefined),
  };
}

function hostParameters(host: string | RegExp | undefined): Pick<Key, 'name' | 'isOptional'>[] {
  if (typeof host !== 'object') return parametersIn(parsePath(host ?? ''));
  return [...host.source.matchAll(/\(\?<(\w+)>/g)].map(([, name]) => ({
    name: name!,
    isOptional: false,
  }));
}

// Fastify calls an unnamed wildcard `*`, and Express 4 `0`. For Express 5 Nest calls it `path`, or
// `path` and a number in mid-path, and only its being a list tells it from a `:path`.
function parameterReader(name: string, wildcards: readonly string[]): (params: Fields) => unknown {
  const mayBeUnnamed = (param: string): boolean =>
    /^path\d*$/.test(param) && wildcards.includes('*') && !wildcards.includes(param);
  if (name === '*') {
    return (params) =>
      params['*'] ??
      params[0] ??
      Object.entries(params).findLast(
        ([param, value]) => Array.isArray(value) && mayBeUnnamed(param),
      )?.[1];
  }
  if (!mayBeUnnamed(name)) return (params) => params[name];
  return (params) => (Array.isArray(params[name]) ? undefined : params[name]);
}

function parameterText(value: unknown): unknown {
  return (Array.isArray(value) ? value.join('/') : value) || undefined;
}

/** GraphQL arguments, or the payload of a message. */
export function payloadKeys(handler: Handler, isCodeFirst: boolean): KeySpace {
  const { transport, parameters } = handler;
  const { payload } = TRANSPORTS[transport];
  const args = parameters.filter(({ readsPayload }) => readsPayload);
  const fieldsRead = args.map(({ data }) => data).filter((name) => typeof name === 'string');
  const argNames = transport === 'graphql' ? fieldsRead : [];
  const isClosed = transport === 'graphql' && isCodeFirst && argNames.length === args.length;

  const keyNamed = (name: string): Key => {
    const path = argumentPath(handler, name);
    // The schema has already refused a call that lacks a required argument.
    return {
      name,
      isOptional: argNames.includes(name),
      read: (context) => path.reduce(ownField, payload(context)),
    };
  };
  return {
    label: transport === 'graphql' ? 'its @Args' : 'its payload',
    declared: argNames.map(keyNamed),
    isPath: false,
    named: (name) =>
      isClosed && !argNames.includes(name.split('.')[0]!) ? undefined : keyNamed(name),
    inferred(names, { isOnlyBinding, isHiddenFromHandler } = LONE_BIND) {
      const withId = [...names, 'id'];
      const suitable = isOnlyBinding || transport === 'graphql' ? withId : names;
      const read = suitable.find((name) => fieldsRead.includes(name));
      if (read !== undefined) return keyNamed(read);
      if (isClosed || names.length === 0) return undefined;
      const aliases = isOnlyBinding || isHiddenFromHandler ? withId : names;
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
    },
  };
}

function ownField(holder: unknown, name: string): unknown {
  return isObject(holder) && !Array.isArray(holder) && Object.hasOwn(holder, name)
    ? (holder[name] ?? undefined)
    : undefined;
}

// With two different keys, the check could be about one record and the handler act on the other.
function soleValue(payload: object, names: readonly string[]): unknown {
  const values = new Set(names.map((name) => ownField(payload, name)));
  values.delete(undefined);
  return values.size === 1 ? [...values][0] : undefined;
}
