/** A parameter of a path. An unnamed wildcard is called `*`. */
export interface PathParameter {
  readonly name: string;
  readonly isWildcard: boolean;
}

/** Literal text, a parameter, or an optional group of parts. */
export type PathPart = string | PathParameter | PathPart[];

const NAME = String.raw`(?:"[^"]+"|[$\p{ID_Continue}]+)`;
const CONSTRAINT = String.raw`\((?:\\.|[^()\\]|\((?:\\.|[^()\\])*\))*\)`;
// The union of what Express 4, Express 5 and Fastify accept.
const TOKEN = new RegExp(
  String.raw`\\(?<escaped>.)|:(?<colon>:)|(?<slash>/)?:(?<name>${NAME})(?:${CONSTRAINT})?(?<modifier>[?*+])?|(?<wildcard>\*${NAME}?|\(\.\*\))|.`,
  'gsu',
);

const unquoted = (name: string): string => name.replaceAll('"', '');

export function parsePath(path: string): PathPart[] {
  const open: PathPart[][] = [[]];
  for (const { 0: text, groups = {} } of path.matchAll(TOKEN)) {
    const parts = open.at(-1)!;
    const { escaped, colon, slash = '', name, modifier, wildcard } = groups;
    if (name) {
      const segment = [
        slash,
        { name: unquoted(name), isWildcard: modifier === '*' || modifier === '+' },
      ];
      parts.push(...(modifier === '?' || modifier === '*' ? [segment] : segment));
    } else if (wildcard) {
      const isNamed = wildcard.startsWith('*') && wildcard.length > 1;
      parts.push(
        isNamed
          ? { name: unquoted(wildcard.slice(1)), isWildcard: true }
          : [{ name: '*', isWildcard: true }],
      );
    } else if (text === '{') {
      const group: PathPart[] = [];
      parts.push(group);
      open.push(group);
    } else if (text === '}' && open.length > 1) {
      open.pop();
    } else {
      parts.push(escaped ?? colon ?? text);
    }
  }
  return open[0]!;
}

/** The plain segment that comes just before each parameter that has one. */
export function segmentsBefore(parts: readonly PathPart[]): Map<string, string> {
  const flat = (part: PathPart): (string | PathParameter)[] =>
    Array.isArray(part) ? part.flatMap(flat) : [part];
  const segments = new Map<string, string>();
  let text = '';
  for (const part of parts.flatMap(flat)) {
    if (typeof part === 'string') {
      text += part;
      continue;
    }
    const segment = /\/([^/]+)\/@?$/.exec(text)?.[1];
    if (segment) segments.set(part.name, segment);
    text = '';
  }
  return segments;
}

export function parametersIn(
  parts: readonly PathPart[],
  isOptional = false,
): (PathParameter & { isOptional: boolean })[] {
  return parts.flatMap((part) => {
    if (typeof part === 'string') return [];
    return Array.isArray(part) ? parametersIn(part, true) : [{ ...part, isOptional }];
  });
}
