import { AuthzConfigError } from '../common/authz-config.error.js';
import { isModelClass, isModelToken, type Model } from '../common/model.js';
import { isPlainObject } from '../common/objects.js';
import type { BindingResolver, EnumLike } from './bind-options.js';

const STATIC_METHODS = ['resolveRouteBinding', 'getRouteKeyName'];
const INSTANCE_METHODS = ['resolveChildRouteBinding', 'getRouteKey'];

interface Statics {
  resolveRouteBinding?: BindingResolver;
  getRouteKeyName?: () => string;
}

/** A method on the wrong side would be ignored, and the lookup would not be the one meant. */
export function assertConventions(model: Model): void {
  if (!isModelClass(model)) return;
  const misplaced = (names: string[], wrong: object, right: object): string[] =>
    names.filter((name) => name in wrong && !(name in right));
  const faults = [
    ...misplaced(STATIC_METHODS, model.prototype, model).map(
      (name) => `${model.name}.${name} is an instance method. Make it static.`,
    ),
    ...misplaced(INSTANCE_METHODS, model, model.prototype).map(
      (name) => `${model.name}.${name} is static. Make it an instance method.`,
    ),
  ];
  if (faults.length > 0) throw new AuthzConfigError(faults.join(' '));
}

export function staticResolver(model: Model): BindingResolver | undefined {
  const statics = model as Statics;
  if (!statics.resolveRouteBinding) return undefined;
  return (value, context) => statics.resolveRouteBinding!(value, context);
}

export function routeKeyName(model: Model): string | undefined {
  return isModelToken(model) ? model.routeKey : (model as Statics).getRouteKeyName?.();
}

export function resolvesChildren(model: Model | undefined): boolean {
  return isModelClass(model) && 'resolveChildRouteBinding' in model.prototype;
}

export function isEnum(value: unknown): value is EnumLike {
  if (!isPlainObject(value)) return false;
  const members = Object.values(value);
  return (
    members.length > 0 && members.every((member) => ['string', 'number'].includes(typeof member))
  );
}

/** Leaves out the names that TypeScript adds to map numeric members back. */
export function enumValues(members: EnumLike): (string | number)[] {
  return Object.entries(members)
    .filter(([key, value]) => typeof members[value] !== 'number' || String(members[value]) !== key)
    .map(([, value]) => value);
}
