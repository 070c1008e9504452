import { AuthzConfigError } from '../common/authz-config.error.js';
import { andThen, type MaybePromise } from '../common/maybe-promise.js';
import type { Model } from '../common/model.js';
import { type Fields, isObject } from '../common/objects.js';
import { settled } from '../common/settled.js';
import { isObjectId, keyText } from '../data/key-type.js';
import type { Caller } from '../data/queries.js';
import { exactKey } from './adapter-errors.js';
import type { LinkSpec, ModelSource } from './adapter.js';
import type { BindOptions } from './bind-options.js';
import { parentKeyField } from './key-fields.js';
import { resolvesChildren } from './model-conventions.js';
import { pathsTo } from './model-links.js';
import { strictBoolean } from './option-validation.js';

/** What a nested binding knows about the binding of its parent. */
export interface ParentBinding {
  readonly label: string;
  readonly model: Model | undefined;
  /** The fields that identify the parent, of which children hold a copy. */
  readonly identity: readonly string[];
  /** The field that it is looked up by. */
  readonly field: string;
  readonly source?: ModelSource;
}

/** How a child is held to its parent. */
export interface ParentLink {
  /** Set if the adapter can make the link part of the child's query. */
  readonly inQuery?: LinkSpec;
  /** Tests a record that such a query did not return. Absent if the parent finds its children. */
  readonly holds?: (child: unknown, parent: unknown, caller: Caller) => MaybePromise<boolean>;
}

export function linkToParent(
  child: string,
  source: ModelSource | undefined,
  parent: ParentBinding,
  belongsTo: BindOptions['belongsTo'],
): ParentLink {
  if (typeof belongsTo === 'function') {
    return {
      holds: (record, owner) =>
        andThen(settled(belongsTo(record, owner)), (answer) =>
          strictBoolean(answer, `belongsTo of ${child}`),
        ),
    };
  }
  if (belongsTo) {
    return source ? adapterLink(source, parent, belongsTo) : fieldLink(child, parent, belongsTo);
  }

  const relations = (parent.model && source?.relationsTo(parent.model)) ?? [];
  const only =
    source && relations.length === 1 ? adapterLink(source, parent, relations[0]!) : undefined;
  if (resolvesChildren(parent.model)) return { inQuery: only?.inQuery };
  if (only) return only;
  throw new AuthzConfigError(
    relations.length > 1
      ? `${child} has several relations to its parent ${parent.label}: ${relations.join(', ')}. Pick one, as in { belongsTo: '${relations[0]}' }.`
      : `${child} has no link to its parent ${parent.label}. ${waysToLink(source, parent)}`,
  );
}

function waysToLink(source: ModelSource | undefined, parent: ParentBinding): string {
  const [own, above] = [source?.data, parent.source?.data];
  const paths = own && above ? pathsTo(own, above) : [];
  return paths.length > 0
    ? `Name the relations that lead there, with ${paths.map((path) => `{ belongsTo: '${path}' }`).join(' or ')} in its @Bind.`
    : 'Add { belongsTo } to its @Bind, give the parent a resolveChildRouteBinding() method, or say { scoped: false } if they are unrelated.';
}

function parentKeyReader(
  { label, identity, field: routeKey, source }: ParentBinding,
  via: string,
): (parent: unknown) => unknown {
  return (parent) => {
    if (identity.length > 1) {
      throw new AuthzConfigError(
        `${label} has a composite key, which one field cannot hold. Give belongsTo a relation or a function.`,
      );
    }
    if (!isObject(parent) || isObjectId(parent)) return parent;
    const field = source ? identity[0]! : parentKeyField(parent, label, routeKey, via);
    return exactKey(parent[field], `${label}.${field}`);
  };
}

function adapterLink(source: ModelSource, parent: ParentBinding, via: string): ParentLink {
  const inQuery = { via, parentModel: parent.model, keyOfParent: parentKeyReader(parent, via) };
  const link = source.prepareLink(inQuery);
  return { inQuery, holds: (record, owner, caller) => link.holds(record, owner, caller) };
}

function fieldLink(child: string, parent: ParentBinding, field: string): ParentLink {
  const keyOf = parentKeyReader(parent, field);
  const comparable = (holder: unknown): string | undefined => {
    const key = keyOf(holder);
    if (!isObject(key) || isObjectId(key)) return keyText(key);
    throw new AuthzConfigError(
      `The key of ${parent.label} is an object, which cannot be compared. Give belongsTo a function.`,
    );
  };
  return {
    holds(record, owner) {
      const expected = comparable(owner);
      // The field may hold the parent's key, the parent itself, or a list of either.
      const held = [valueAt(record, field, child)].flat();
      return expected !== undefined && held.some((each) => comparable(each) === expected);
    },
  };
}

/** Follows a dotted path of loaded to-one relations. A step that is `null` leads nowhere. */
function valueAt(record: unknown, path: string, place: string): unknown {
  if (record === null) return null;
  if (Array.isArray(record)) {
    throw new AuthzConfigError(
      `${place} is a list, so belongsTo cannot pass through it. Name a path of to-one relations, or give it a function.`,
    );
  }
  const [step = '', ...rest] = path in Object(record) ? [path] : path.split('.');
  const value = exactKey((record as Fields)[step], `${place}.${step}`);
  return rest.length > 0 ? valueAt(value, rest.join('.'), `${place}.${step}`) : value;
}
