import { StreamableFile } from '@nestjs/common';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { andThen, isThenable, mapInTurn, type MaybePromise } from '../../common/maybe-promise.js';
import { markedModel, type Model } from '../../common/model.js';
import { type Fields, isObject, isPlainObject } from '../../common/objects.js';
import { isPending } from '../../common/settled.js';
import type { DataModel } from '../../data/data-model.js';
import { describeValue } from '../../data/values.js';
import type { Actor } from '../actor.js';
import { blankCopyOf, blankLike, originalOf } from '../redacted-copy.js';
import { FieldLists } from './field-lists.js';
import { dataOf, isRecord, isScalar, modelFor } from './related-models.js';

const MAX_DEPTH = 32;
/** Records that all refer to each other have more paths between them than could be walked. */
const MAX_NESTED = 100_000;

const FIELD = { writable: true, enumerable: true, configurable: true };

/** What stands where a value leads back to one that holds it. */
const CIRCLE = Symbol('circle');

/** The objects that hold a value, innermost first. */
interface Trail {
  readonly holder: object;
  readonly outer: Trail | undefined;
  readonly depth: number;
}

/** Where a value lies in its record, for an adapter to tell whether that is a relation. */
interface Place {
  readonly data: DataModel | undefined;
  readonly path: string;
}

/** The records of one class and model. `lists` is absent if a restriction refuses them. */
interface Kind {
  readonly lists: FieldLists | undefined;
}

/** Copies records with only the fields that one user may view, at any depth. */
export class Redactor {
  private readonly kinds = new Map<unknown, Map<Model | undefined, MaybePromise<Kind>>>();
  private readonly usedLists = new WeakSet<object>();
  private nested = 0;

  constructor(private readonly actor: Actor) {}

  /** Takes a record, `null`, or a list of them. */
  redact(model: Model, given: unknown): MaybePromise<unknown> {
    if (given === null || given === undefined) return given;
    if (Array.isArray(given)) return mapInTurn(given, (each) => this.redact(model, each));
    if (
      isScalar(given) ||
      isPending(given) ||
      isCollection(given) ||
      given instanceof StreamableFile
    ) {
      throw new AuthzConfigError(
        `${describeValue(given).replace(/^./, (letter) => letter.toUpperCase())} that is no record cannot be redacted as ${model.name}. Give a record, an array of them or null, once it is loaded.`,
      );
    }
    this.nested = 0;
    return this.record(given, model, undefined);
  }

  private record(
    record: object,
    model: Model | undefined,
    outer: Trail | undefined,
  ): MaybePromise<unknown> {
    const original = originalOf(record);
    return andThen(this.kindOf(original, model), ({ lists }) =>
      andThen(lists?.namesFor([original]) ?? [], (names) =>
        this.copy(record, names, lists?.data, outer),
      ),
    );
  }

  private copy(
    record: object,
    names: readonly string[],
    data: DataModel | undefined,
    outer: Trail | undefined,
  ): MaybePromise<Fields> {
    const copy = blankCopyOf(record);
    const isCopy = originalOf(record) !== record;
    const isFirst = !this.usedLists.has(names) && this.usedLists.add(names);
    let deeper: string[] | undefined;
    let isBlank = true;
    for (const name of names) {
      const value =
        data?.plainField && !isCopy ? data.plainField(record, name) : (record as Fields)[name];
      if (value === undefined || typeof value === 'function') continue;
      // V8 makes a slow table of an object that is assigned many keys, unless one was defined alike.
      if (isFirst) Object.defineProperty(copy, name, { ...FIELD, value });
      else copy[name] = value;
      isBlank = false;
      if (typeof value === 'object' && value !== null) (deeper ??= []).push(name);
    }
    if (isBlank && !outer && names.length > 0) this.assertNoPage(record);
    return deeper
      ? this.redactFields(copy, deeper, { data, path: '' }, within(record, outer))
      : copy;
  }

  /** Redacted as a record, a page would come out empty with no word of why. */
  private assertNoPage(given: object): void {
    const list = Object.entries(given).find(([, value]) => Array.isArray(value))?.[0];
    if (list === undefined || isRecord(this.actor.evaluator, originalOf(given))) return;
    throw new AuthzConfigError(
      `The object to redact has none of the listed fields, and looks like a page. Redact its '${list}', which @Redact does with the option 'at'.`,
    );
  }

  private redactFields(
    copy: Fields,
    names: readonly string[],
    { data, path }: Place,
    trail: Trail,
  ): MaybePromise<Fields> {
    const replace = (name: string): MaybePromise<void> =>
      andThen(this.value(copy[name], { data, path: path + name }, trail), (value) => {
        if (value === CIRCLE) delete copy[name];
        else copy[name] = value;
      });
    return andThen(mapInTurn(names, replace), () => copy);
  }

  /** The value of a listed field: itself, unless there is a record in it. */
  private value(value: unknown, place: Place, trail: Trail): MaybePromise<unknown> {
    if (isScalar(value)) return value;
    // A lazy relation. GraphQL would await it.
    if (isThenable(value))
      return Promise.resolve(value).then((late) => this.value(late, place, trail));
    const object = value as object;
    if (this.isCircle(object, trail)) return CIRCLE;
    const { evaluator } = this.actor;
    const relation = place.data?.relations.get(place.path);
    if (isRecord(evaluator, originalOf(object)) && !relation)
      return this.record(object, undefined, trail);
    if (isCollection(object)) return this.collection(object, place, within(object, trail));
    if (relation?.isEmbedded)
      return this.embedded(object, { data: relation.target, path: '' }, within(object, trail));
    if (relation) return this.record(object, modelFor(evaluator, relation.target), trail);
    return this.embedded(object, place, within(object, trail));
  }

  private collection(given: Iterable<unknown>, place: Place, trail: Trail): MaybePromise<unknown> {
    const items = [...given];
    return andThen(
      mapInTurn(items, (item) => this.value(item, place, trail)),
      (values) => {
        if (values.every((value, index) => value === items[index])) return given;
        const kept = values.filter((value) => value !== CIRCLE);
        return given instanceof Map ? new Map(kept as [unknown, unknown][]) : kept;
      },
    );
  }

  /** An object that is no record is looked into as JSON would show it. */
  private embedded(given: object, { data, path }: Place, trail: Trail): MaybePromise<unknown> {
    const { toJSON } = given as Fields;
    const shown: unknown = typeof toJSON === 'function' ? toJSON.call(given) : given;
    if (!isObject(shown) || Array.isArray(shown)) {
      return andThen(this.value(shown, { data, path }, trail), (value) =>
        value === shown ? given : value,
      );
    }
    const entries = Object.entries(shown);
    const copy = Object.defineProperties(
      blankLike(given),
      Object.getOwnPropertyDescriptors(Object.fromEntries(entries)),
    );
    const deeper = entries.filter(([, value]) => isObject(value)).map(([name]) => name);
    return andThen(
      this.redactFields(copy, deeper, { data, path: path && `${path}.` }, trail),
      () => (entries.every(([name, value]) => Object.is(copy[name], value)) ? given : copy),
    );
  }

  private isCircle(value: object, trail: Trail): boolean {
    for (let step: Trail | undefined = trail; step; step = step.outer) {
      if (step.holder === value) return true;
    }
    if (trail.depth < MAX_DEPTH && ++this.nested <= MAX_NESTED) return false;
    throw new AuthzConfigError(
      `A record is too large to redact: the limit is ${MAX_DEPTH} levels, and ${MAX_NESTED} objects inside it. Load fewer relations, or take one off its @Fields('view') list.`,
    );
  }

  /** Finds the policy, and asks the restrictions, once for each kind of record. */
  private kindOf(record: object, declared: Model | undefined): MaybePromise<Kind> {
    const model = declared ?? markedModel(record);
    const { actor } = this;
    // Plain records of one model may be of several kinds, each with a policy of its own.
    const described = model && actor.evaluator.sourceOf(model)?.data?.modelOf?.(record);
    const type = (isPlainObject(record) && described) || Reflect.getPrototypeOf(record);
    const byModel = this.kinds.get(type) ?? new Map<Model | undefined, MaybePromise<Kind>>();
    const known = byModel.get(model);
    if (known) return known;
    const lists = new FieldLists(
      actor,
      'view',
      record,
      model,
      dataOf(actor.evaluator, record, model),
    );
    const kind = andThen(
      actor.evaluator.restrict(actor, 'view', record, { declared: model }),
      (denial) => {
        const settled: Kind = { lists: denial ? undefined : lists };
        byModel.set(model, settled);
        return settled;
      },
    );
    this.kinds.set(type, byModel.set(model, kind));
    return kind;
  }
}

function within(holder: object, outer: Trail | undefined): Trail {
  return { holder, outer, depth: (outer?.depth ?? 0) + 1 };
}

function isCollection(value: unknown): value is Iterable<unknown> {
  return Symbol.iterator in (value as object);
}
