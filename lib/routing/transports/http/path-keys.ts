import type { ExecutionContext } from '@nestjs/common';
import type { Fields } from '../../../common/objects.js';
import type { Key, KeySpace } from '../key.js';
import { parametersIn, parsePath, segmentsBefore } from './path-pattern.js';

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
  const inHost = hostParameters(host);
  const wildcards = wildcardsIn(allPaths);
  const readerOf = (name: string): Key['read'] =>
    inHost.some((key) => key.name === name) ? hostReader(name) : pathReader(name, wildcards);
  const inPath = pathParameters(path, alsoOptional);
  const inHostOnly = inHost.filter(({ name }) => !inPath.some((key) => key.name === name));
  const declared = [...inHostOnly, ...inPath].map((key) => ({ ...key, read: readerOf(key.name) }));

  const named = (name: string): Key | undefined => declared.find((key) => key.name === name);
  const last = declared.at(-1);
  return {
    label: `the path ${path}`,
    segments: path.split('/'),
    declared,
    isPath: true,
    named,
    inferred: (names) => names.map(named).find(Boolean) ?? (last?.name === 'id' ? last : undefined),
  };
}

function pathParameters(path: string, alsoOptional: readonly string[]): Omit<Key, 'read'>[] {
  const parts = parsePath(path);
  const segments = segmentsBefore(parts);
  return parametersIn(parts).map(({ name, isOptional }) => ({
    name,
    segment: segments.get(name),
    isOptional: isOptional || alsoOptional.includes(name),
  }));
}

function hostParameters(host: string | RegExp | undefined): Pick<Key, 'name' | 'isOptional'>[] {
  if (typeof host !== 'object') return parametersIn(parsePath(host ?? ''));
  return [...host.source.matchAll(/\(\?<(\w+)>/g)].map(([, name]) => ({
    name: name!,
    isOptional: false,
  }));
}

function wildcardsIn(paths: readonly string[]): string[] {
  return paths
    .flatMap((path) => parametersIn(parsePath(path)))
    .flatMap(({ name, isWildcard }) => (isWildcard ? name : []));
}

// The path wins, also when it is another path of the handler that has a parameter of this name.
function hostReader(name: string): Key['read'] {
  return (context) => requestOf(context).params[name] ?? requestOf(context).hosts?.[name];
}

function pathReader(name: string, wildcards: readonly string[]): Key['read'] {
  const valueIn = parameterReader(name, wildcards);
  return (context) => {
    const value = valueIn(requestOf(context).params);
    return (Array.isArray(value) ? value.join('/') : value) || undefined;
  };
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
