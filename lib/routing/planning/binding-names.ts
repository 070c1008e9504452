import { AuthzConfigError } from '../../common/authz-config.error.js';
import { camelCaseName, isModel } from '../../common/model.js';
import type { KeySpace } from '../transports/key.js';
import type { KeyedBinding } from './plan.js';

/** The binding that `@Can` or `parent` means by a name. */
export function bindingNamed(
  bindings: readonly KeyedBinding[],
  name: string,
  space?: KeySpace,
): KeyedBinding | undefined {
  const isInPath = Boolean(space?.isPath && space.named(name));
  const byOption = bindings.filter((binding) => namesByOption(binding).includes(name));
  const matches = [...new Set([...byParameter(bindings, name, isInPath), ...byOption])];
  if (matches.length > 1 && byOption.length === 0) {
    const params = matches.map(({ key }) => `'${key.name}'`).join(' or ');
    throw new AuthzConfigError(
      `'${name}' could mean several bound records. Name the parameter: ${params}.`,
    );
  }
  const isUnboundInPath = isInPath && !matches.some(({ key }) => !key.source && key.name === name);
  if (matches.length + Number(isUnboundInPath) <= 1) return matches[0];
  throw new AuthzConfigError(
    `'${name}' could mean ${isUnboundInPath ? 'a record or the parameter in the path' : 'several bound records'}. Give each record a name of its own, with { as }.`,
  );
}

/** The binding of this parameter, or else those of the class with this camel-case name. */
function byParameter(
  bindings: readonly KeyedBinding[],
  name: string,
  isInPath: boolean,
): KeyedBinding[] {
  const candidates = bindings.filter(({ key }) => !key.source);
  const direct = candidates.filter(({ key }) => key.name === name);
  if (direct.length > 0 || isInPath) return direct;
  return candidates.filter(
    (binding) =>
      binding.key.aliases?.includes(name) || (!binding.options.as && className(binding) === name),
  );
}

function namesByOption(binding: KeyedBinding): (string | undefined)[] {
  const { key, options } = binding;
  if (options.as) return [options.as];
  return key.source ? [key.name, className(binding)] : [];
}

function className({ target }: KeyedBinding): string | undefined {
  return isModel(target) ? camelCaseName(target.name) : undefined;
}
