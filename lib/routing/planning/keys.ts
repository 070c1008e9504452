import type { ExecutionContext } from '@nestjs/common';
import { type Fields, isObject } from '../../objects.js';
import { TRANSPORTS } from '../runtime/transports.js';
import type { Handler } from '../wiring/handler.js';
import { parametersIn, parsePath } from './path-pattern.js';
import type { Key } from './plan.js';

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
  inferred(names: readonly string[], isOnlyBinding: boolean): Key | undefined;
}

interface RoutedRequest {
  params: Fields;
  hosts?: Fields;
}

const requestOf = (context: ExecutionContext): RoutedRequest => context.getArgByIndex(0);

export function pathKeys(path: string, host: string | RegExp | undefined): KeySpace {
  const hostKeys = hostParameters(host);
  const readerOf = (name: string, isWildcard = false): Key['read'] => {
    if (isWildcard) return (context) => wildcardText(requestOf(context).params, name);
    if (!hostKeys.some((key) => key.name === name))
      return (context) => requestOf(context).params[name];
    // The path wins, also when it is another path of the handler that has a parameter of this name.
    return (context) => requestOf(context).params[name] ?? requestOf(context).hosts?.[name];
  };
  const inPath = parametersIn(parsePath(path)).map(({ name, isOptional, isWildcard }): Key => ({
    name,
    isOptional,
    read: readerOf(name, isWildcard),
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

// Fastify, Express 4 and Express 5 each have their own name for an unnamed wildcard.
function wildcardText(params: Fields, name: string): unknown {
  const value = name === '*' ? (params['*'] ?? params[0] ?? params.path) : params[name];
  return (Array.isArray(value) ? value.join('/') : value) || undefined;
}

/** GraphQL arguments, or the payload of a message. */
export function payloadKeys({ transport, parameters }: Handler, isCodeFirst: boolean): KeySpace {
  const { payload } = TRANSPORTS[transport];
  const args =
    transport === 'graphql' ? parameters.filter(({ isGraphqlArgs }) => isGraphqlArgs) : [];
  const argNames = args.map(({ data }) => data).filter((name) => typeof name === 'string');
  const isClosed = transport === 'graphql' && isCodeFirst && argNames.length === args.length;

  const keyNamed = (name: string): Key => {
    const path = name.split('.');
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
    inferred(names, isOnlyBinding) {
      const declared = [...names, 'id'].find((name) => argNames.includes(name));
      if (declared !== undefined) return keyNamed(declared);
      if (isClosed || names.length === 0) return undefined;
      const aliases = isOnlyBinding ? [...names, 'id'] : names;
      return {
        name: names[0]!,
        aliases,
        isOptional: false,
        read: (context) => soleValue(payload(context), aliases, isOnlyBinding),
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
function soleValue(payload: unknown, names: readonly string[], mayBeBare: boolean): unknown {
  if (!isObject(payload)) return mayBeBare ? payload : undefined;
  const values = new Set(names.map((name) => ownField(payload, name)));
  values.delete(undefined);
  return values.size === 1 ? [...values][0] : undefined;
}
