import { AuthzConfigError } from '../common/authz-config.error.js';
import { type KeyType, parseKey } from '../data/key-type.js';
import { prepareQuery } from './adapter-query.js';
import type { BindingResolver, BindOptions, EnumLike } from './bind-options.js';
import type { BindingParts } from './binding.js';
import { enumValues } from './model-conventions.js';

const RECORD_OPTIONS = [
  'field',
  'where',
  'relations',
  'withTrashed',
  'belongsTo',
  'parent',
] as const;

/** The parts of a binding that gives a member of an enum. */
export function enumParts(
  members: EnumLike,
  param: string | undefined,
  options: BindOptions,
  named: BindingResolver | undefined,
): BindingParts {
  const refused = RECORD_OPTIONS.find((name) => options[name] !== undefined);
  if (refused) {
    throw new AuthzConfigError(`An enum cannot honour the option '${refused}'. Remove it.`);
  }
  const label = `'${param}'`;
  const keyType: KeyType = { kind: 'enum', values: enumValues(members) };
  return {
    label,
    model: undefined,
    target: members,
    identity: [],
    options,
    field: 'id',
    keyType,
    resolve: (key, context) => (named ? named(key, context) : parseKey(key, keyType)),
    query: () => prepareQuery(label, undefined, undefined, options, undefined),
  };
}
