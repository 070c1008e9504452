import type { MetadataStorage } from 'class-validator';
import { isModelClass, type Model } from '../common/model.js';
import { type KeyType, TEXT_KEY } from '../data/key-type.js';

const NUMERIC_RULES = [
  'isInt',
  'isNumber',
  'min',
  'max',
  'isPositive',
  'isNegative',
  'isDivisibleBy',
];
const TEXT_RULE = /string|matches|length|decimal/i;
const DECIMAL = /^-?\d+(?:\.\d+)?$/;

type Probe = new () => object;
type Rules = ReturnType<MetadataStorage['getTargetValidationMetadatas']>;

/** By model and field. */
const probes = new WeakMap<object, Map<string, Probe>>();

/** The class-validator rules on a model's key property. */
export interface KeyRules {
  readonly keyType: KeyType;
  accepts(key: string): Promise<boolean>;
}

export function keyRules(model: Model, field: string): KeyRules | undefined {
  // class-validator keeps its rules here, so an application that has none never loads it.
  const storage = (globalThis as { classValidatorMetadataStorage?: MetadataStorage })
    .classValidatorMetadataStorage;
  if (!storage || !isModelClass(model)) return undefined;
  const rules = storage
    .getTargetValidationMetadatas(model as unknown as () => void, '', false, false)
    .filter(({ propertyName }) => propertyName === field);
  if (rules.length === 0) return undefined;

  const names = rules.map((rule) => nameOf(rule, storage) ?? '');
  const isNumeric =
    names.some((name) => NUMERIC_RULES.includes(name)) ||
    (Reflect.getMetadata('design:type', model.prototype, field) === Number &&
      !names.some((name) => TEXT_RULE.test(name)));
  const KeyProbe = probeFor(storage, model, field, rules);
  let validator: typeof import('class-validator') | undefined;
  return {
    keyType: keyTypeOf(names),
    async accepts(key) {
      validator ??= await import('class-validator');
      const value =
        isNumeric && DECIMAL.test(key) && String(Number(key)) === key ? Number(key) : key;
      return (
        (await validator.validate(Object.assign(new KeyProbe(), { [field]: value }))).length === 0
      );
    },
  };
}

/** Before 0.14, class-validator keeps a rule's name on its constraint alone. */
function nameOf(rule: Rules[number], storage: MetadataStorage): string | undefined {
  if (Object.hasOwn(rule, 'name')) return rule.name;
  return storage.getTargetValidatorConstraints(rule.constraintCls)[0]?.name;
}

/** A class with the key's rules alone: the model's others may throw on a record that has only a key. */
function probeFor(storage: MetadataStorage, model: object, field: string, rules: Rules): Probe {
  const ofModel = probes.get(model) ?? new Map<string, Probe>();
  probes.set(model, ofModel);
  if (!ofModel.has(field)) {
    class KeyProbe {}
    for (const rule of rules) storage.addValidationMetadata({ ...rule, target: KeyProbe });
    ofModel.set(field, KeyProbe);
  }
  return ofModel.get(field)!;
}

function keyTypeOf(rules: readonly string[]): KeyType {
  if (rules.includes('isUuid')) return { kind: 'uuid' };
  return rules.includes('isInt') ? { kind: 'integer' } : TEXT_KEY;
}
