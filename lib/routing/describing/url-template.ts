import type { ModelCatalog } from '../../binding/model-catalog.js';
import { routeKeyName } from '../../binding/model-conventions.js';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { isMarked, isModelClass, markedModel, type Model } from '../../common/model.js';
import { Likeness, likeness } from '../../common/naming.js';
import { type Fields, isObject, isPlainObject, prototypeChain } from '../../common/objects.js';
import { classOf } from '../../common/provider-finder.js';
import { isObjectId, keyText } from '../../data/key-type.js';
import type { RuleRegistry } from '../../gate/rule-registry.js';
import { isKnownModel } from '../planning/known-models.js';
import type { Plan, PlannedBinding } from '../planning/plan.js';
import {
  parametersIn,
  parsePath,
  type PathParameter,
  type PathPart,
} from '../transports/http/path-pattern.js';

const isAbsent = (value: unknown): boolean => value === undefined || value === null;

// The field of an embedded entity is a dotted path.
const fieldAt = (record: Fields, path: string): unknown =>
  path.split('.').reduce<unknown>((holder, name) => (holder as Fields | undefined)?.[name], record);

// A class and its subclass, or `Post` and `PostEntity`, stand for the same records.
const areAkin = (a: Model, b: Model): boolean =>
  prototypeChain(a).includes(b) || likeness(a.name, b.name) === Likeness.Full;

/** A handler's first path, ready to take values. */
export class UrlTemplate {
  private readonly place: string;
  private readonly parts: PathPart[];
  private readonly names: string[];
  private readonly hostNames: string[];
  private readonly bindings: readonly PlannedBinding[];

  constructor(
    { handler, variants }: Plan,
    private readonly catalog: ModelCatalog,
    private readonly rules: RuleRegistry,
  ) {
    const { paths, bindings } = variants[0]!;
    this.place = `The URL of ${handler.name} (${paths[0]})`;
    this.parts = parsePath(paths[0]!);
    this.names = parametersIn(this.parts).map(({ name }) => name);
    this.hostNames = variants.flatMap(({ keys, paths: [path] }) => {
      const inPath = parametersIn(parsePath(path!)).map(({ name }) => name);
      return keys.map(({ name }) => name).filter((name) => !inPath.includes(name));
    });
    // The path's come first, in case the query string has a key of the same name.
    this.bindings = [undefined, 'query'].flatMap((source) =>
      bindings.filter(({ key }) => key.source === source),
    );
  }

  fill(given: readonly unknown[]): string {
    const last = given.at(-1);
    const hasNamed = isPlainObject(last) && !isMarked(last);
    const values = new Map(hasNamed ? Object.entries(last) : []);
    const open = this.names.filter((name) => !values.has(name));
    const positional = hasNamed ? given.slice(0, -1) : given;
    if (positional.length > open.length) {
      throw this.fault(
        'got more values than it has parameters. Pass a query as a last object, as in { page: 2 }',
      );
    }
    positional.forEach((value, position) => values.set(open[position]!, value));

    const query = new URLSearchParams();
    for (const [name, value] of values) {
      if (this.names.includes(name)) continue;
      if (this.hostNames.includes(name) && !isAbsent(value)) {
        throw this.fault(
          `is a path, so it cannot hold the host's parameter '${name}'. Leave it out, and put the host before the path`,
        );
      }
      for (const item of [value].flat())
        if (!isAbsent(item)) query.append(name, this.queryText(name, item));
    }
    // Two slashes, left by an absent first parameter, would name another host.
    const path = `/${this.render(this.parts, values).replace(/^\/+/, '')}`;
    return query.size > 0 ? `${path}?${query.toString()}` : path;
  }

  private render(parts: readonly PathPart[], values: ReadonlyMap<string, unknown>): string {
    const text = parts.map((part) => {
      if (typeof part === 'string') return part;
      if (!Array.isArray(part)) return this.segment(part, values.get(part.name));
      return parametersIn(part).every(({ name }) => isAbsent(values.get(name)))
        ? ''
        : this.render(part, values);
    });
    return text.join('');
  }

  private segment({ name, isWildcard }: PathParameter, value: unknown): string {
    if (isAbsent(value)) {
      throw this.fault(
        `has no value for '${name}'. Pass a record or a key; mark a row without a class with Model.of(row)`,
      );
    }
    const key = this.keyOf(name, value);
    const segments = isWildcard ? key.split('/') : [key];
    // Clients resolve dot segments, encoded or not, so the link would lead somewhere else.
    if (segments.some((segment) => /^\.{0,2}$|\p{Surrogate}/u.test(segment))) {
      throw this.fault(
        `cannot hold the value of '${name}', which is no valid path segment. Bind another field`,
      );
    }
    return segments.map(encodeURIComponent).join('/');
  }

  private queryText(name: string, value: unknown): string {
    if (typeof value === 'string' || typeof value === 'boolean' || typeof value === 'number')
      return String(value);
    return value instanceof Date ? value.toISOString() : this.keyOf(name, value);
  }

  private keyOf(name: string, value: unknown): string {
    const key = keyText(
      isObject(value) && !isObjectId(value) ? this.keyOfRecord(name, value) : value,
    );
    if (key !== undefined) return key;
    throw this.fault(
      `got no usable key for '${name}'. Pass text, a number, or a record whose key is loaded`,
    );
  }

  private keyOfRecord(name: string, record: Fields): unknown {
    const parts = this.bindings.find(({ key }) => key.name === name)?.binding.parts;
    if (parts?.model) this.assertRecordOf(parts.model, name, record);
    if (parts?.options.field) return fieldAt(record, parts.options.field);
    if (typeof record.getRouteKey === 'function')
      return (record as { getRouteKey(): unknown }).getRouteKey();
    if (parts?.model) return fieldAt(record, parts.field);
    const model = this.modelOf(record);
    return record[
      (model && (routeKeyName(model) ?? this.catalog.source(model)?.primaryKey[0])) ?? 'id'
    ];
  }

  /** A class that is no model, such as a DTO's, may stand for any. */
  private assertRecordOf(model: Model, name: string, record: Fields): void {
    if (isModelClass(model) && prototypeChain(record).includes(model.prototype)) return;
    const marked = markedModel(record);
    const own = this.modelOf(record);
    const [wanted] = this.catalog.lineage(model);
    if (own && wanted && this.catalog.lineage(own, record).includes(wanted)) return;
    if (!own || own.name === model.name || areAkin(own, model) || areAkin(model, own)) return;
    if (!marked && !isKnownModel(own, this.rules, this.catalog)) return;
    throw this.fault(
      `got a ${own.name} for '${name}', which binds a ${model.name}. Pass the records in the order of the path, or by name`,
    );
  }

  /** A data layer's own class stands for the one that it was made from. */
  private modelOf(record: Fields): Model | undefined {
    const model = markedModel(record) ?? (classOf(record) as Model | undefined);
    return (model && this.catalog.lineage(model)[0]?.type) ?? model;
  }

  private fault(message: string): AuthzConfigError {
    return new AuthzConfigError(`${this.place} ${message}.`);
  }
}
