/** A field of a model, as the schema declares it. */
export interface Field {
  readonly name: string;
  /** A scalar type, or the name of an enum or model. */
  readonly type: string;
  readonly isList: boolean;
  readonly isOptional: boolean;
  /** `Uuid` for `@db.Uuid`. */
  readonly nativeType: string | undefined;
  /** 8 for `@db.Char(8)`. */
  readonly nativeLength: number | undefined;
  /** The same on both sides of a relation. */
  readonly relationName: string | undefined;
  /** The foreign key's fields and what they refer to, on the side of a relation that has them. */
  readonly foreignKey: readonly (readonly [field: string, referenced: string])[];
}

export interface SchemaModel {
  readonly name: string;
  readonly fields: ReadonlyMap<string, Field>;
  /** The `@id`, or else the first unique constraint that covers every row. */
  readonly primaryKey: readonly string[];
  /** The fields that have a unique constraint to themselves, on all rows or on some. */
  readonly uniqueFields: readonly string[];
}

export interface Schema {
  /** The database, as in `postgresql`. */
  readonly provider: string;
  readonly models: ReadonlyMap<string, SchemaModel>;
  readonly enums: ReadonlyMap<string, readonly string[]>;
}

const STRING_OR_COMMENT = /"(?:[^"\\\n]|\\.)*"|\/\/.*|\/\*[^]*?\*\//g;
const BLOCK = /^\s*(model|view|enum)\s+([^\s{]+)\s*\{([^}]*)\}/gm;
const FIELD = /^([^\s@]+)\s+([^\s?[(@]+)(\[\]|\?)?(.*)$/;

/** Reads what lookups need from a schema that Prisma has already validated. */
export function parseSchema(text: string, provider: string): Schema {
  const models = new Map<string, SchemaModel>();
  const enums = new Map<string, string[]>();
  // Strings and comments may hold braces and attributes. Strings need only be told apart.
  const masked = text.replace(STRING_OR_COMMENT, (token) =>
    token.startsWith('"') ? `"${Buffer.from(token).toString('hex')}"` : ' ',
  );
  for (const block of flatten(masked).matchAll(BLOCK)) {
    const [, kind, name, body] = block as unknown as [string, string, string, string];
    const lines = body.split('\n').map((line) => line.trim());
    if (kind === 'enum') {
      const members = lines.flatMap((line) => /^[^\s@]+/.exec(line) ?? []);
      enums.set(name, members);
    } else if (!lines.includes('@@ignore')) {
      models.set(name, parseModel(name, lines));
    }
  }
  return { provider, models, enums };
}

/** Puts each attribute on one line, without the object that a partial index's `where` may be. */
function flatten(text: string): string {
  let [parentheses, braces] = [0, 0];
  return text.replace(/[(){}\n]|[^(){}\n]+/g, (token) => {
    if (token === '(') parentheses++;
    if (token === ')') parentheses--;
    if (parentheses === 0) return token;
    if (token === '{') braces++;
    if (token === '}') braces--;
    return braces > 0 || token === '}' || token === '\n' ? ' ' : token;
  });
}

function parseModel(model: string, lines: string[]): SchemaModel {
  const fields = new Map<string, Field>();
  const ids: string[][] = [];
  const uniques: string[][] = [];
  const partials: string[][] = [];
  for (const line of lines) {
    if (line.startsWith('@@id')) ids.push(namesIn(line, /\[(.*?)\]/));
    const constraints = /[(,]\s*where\s*:/.test(line) ? partials : uniques;
    if (line.startsWith('@@unique')) constraints.push(namesIn(line, /\[(.*?)\]/));
    const [, name, type, modifier, attributes = ''] = FIELD.exec(line) ?? [];
    if (!name || !type || type === 'Unsupported' || /@ignore\b/.test(attributes)) continue;
    if (/@id\b/.test(attributes)) ids.push([name]);
    if (/@unique\b/.test(attributes)) constraints.push([name]);
    const references = namesIn(attributes, /\breferences\s*:\s*(\[.*?\]|[^\s,)]+)/);
    const own = namesIn(attributes, /\bfields\s*:\s*(\[.*?\]|[^\s,)]+)/);
    fields.set(name, {
      name,
      type,
      isList: modifier === '[]',
      isOptional: modifier === '?',
      nativeType: /@\w+\.(\w+)/.exec(attributes)?.[1],
      nativeLength: Number(/@\w+\.\w+\(\s*(\d+)/.exec(attributes)?.[1]) || undefined,
      relationName: /(?:@relation\s*\(|\bname\s*:)\s*"(\w+)"/.exec(attributes)?.[1],
      foreignKey: own.map((field, index) => [field, references[index]!]),
    });
  }
  const primaryKey =
    [...ids, ...uniques].find((names) =>
      names.every((name) => fields.get(name)?.isOptional === false),
    ) ?? [];
  const uniqueFields = [...uniques, ...partials].filter((names) => names.length === 1).flat();
  return { name: model, fields, primaryKey, uniqueFields };
}

/** The names in a list such as `[a, b(sort: Desc)]`. */
function namesIn(text: string, list: RegExp): string[] {
  const items = list.exec(text)?.[1] ?? '';
  return items.replace(/\(.*?\)/g, '').match(/[^\s,[\]]+/g) ?? [];
}
