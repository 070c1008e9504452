import { AuthzConfigError } from '../../common/authz-config.error.js';
import { type Fields, isPlainObject } from '../../common/objects.js';
import { spellingHint, unknownOptions } from '../../common/spelling.js';
import type { Dialect } from '../../data/sql-dialects.js';
import type { Table, TableLink } from '../../data/tables.js';
import { describeType } from './columns.js';

/** A table, without the means to query it. */
export type Declared = Omit<Table<unknown>, 'where' | 'select'>;

const KINDS = ['belongsTo', 'hasOne', 'hasMany', 'through'];

const namesIn = (key: unknown): string[] => [key].flat().map(String);

function refuse(path: string, fault: string): never {
  throw new AuthzConfigError(`kyselyAdapter(): ${path} ${fault}`);
}

function objectAt(path: string, value: unknown, known?: readonly string[]): Fields {
  if (!isPlainObject(value)) refuse(path, 'is not an object. Give it one.');
  const [unknown] = known ? unknownOptions(value, known) : [];
  if (unknown) refuse(`${path}:`, unknown);
  const empty = Object.keys(value).find((name) => value[name] === undefined);
  return empty ? refuse(`${path}.${empty}`, 'is undefined. Give it a value, or remove it.') : value;
}

/** Checks the shape of the option `models`. The names in it are checked as the tables are linked. */
export function readModels(option: unknown, dialect: Dialect): Declared[] {
  const models = objectAt('models', option);
  const keyOf = (name: string): string[] =>
    namesIn((models[name] as Fields | undefined)?.primaryKey ?? 'id');

  return Object.entries(models).map(([name, given]) => {
    const path = `models.${name}`;
    const model = objectAt(path, given, [
      'columns',
      'primaryKey',
      'unique',
      'softDelete',
      'relations',
    ]);
    const types = objectAt(`${path}.columns`, model.columns);
    const unique = namesIn(model.unique ?? []);
    const stray = unique.find((field) => !Object.hasOwn(types, field));
    if (stray)
      refuse(
        `${path}.unique`,
        `names '${stray}', which is no column.${spellingHint(stray, Object.keys(types))}`,
      );

    const links: TableLink[] = [];
    const manyToMany: Record<string, string> = {};
    for (const [field, each] of Object.entries(
      objectAt(`${path}.relations`, model.relations ?? {}),
    )) {
      const place = `${path}.relations.${field}`;
      if (Object.hasOwn(types, field)) refuse(place, 'has the name of a column. Rename it.');
      const [kind, relation] = readRelation(place, each);
      const target = String(relation[kind]);
      if (kind === 'through') {
        manyToMany[field] = target;
        continue;
      }
      const holdsForeignKey = kind === 'belongsTo';
      const by = namesIn(relation.by);
      const references = namesIn(relation.references ?? keyOf(holdsForeignKey ? target : name));
      const [own, related] = holdsForeignKey ? [by, references] : [references, by];
      links.push({
        name: field,
        target,
        own,
        related,
        holdsForeignKey,
        isMany: kind === 'hasMany',
      });
    }
    return {
      name,
      path: name.split('.'),
      columns: Object.entries(types).map(([field, type]) => ({
        name: field,
        isUnique: unique.includes(field),
        ...describeType(type, dialect, (fault) => refuse(`${path}.columns.${field}`, fault)),
      })),
      primaryKey: keyOf(name),
      softDelete: model.softDelete as string | undefined,
      links,
      manyToMany,
    };
  });
}

function readRelation(path: string, given: unknown): [kind: string, relation: Fields] {
  const kind = KINDS.find((each) => each in objectAt(path, given));
  if (!kind) refuse(path, `does not say what it is. Give it one of ${KINDS.join(', ')}.`);
  if (kind === 'through') return [kind, objectAt(path, given, [kind])];
  const relation = objectAt(path, given, [kind, 'by', 'references']);
  return relation.by ? [kind, relation] : refuse(path, "has no foreign key. Name it with 'by'.");
}
