import type { MetadataStorage } from 'class-validator';
import { isModelClass, type Model } from '../model.js';
import { type KeyType, TEXT_KEY } from './key-type.js';

const NUMERIC_RULES = [
  'isInt',
  'isNumber',
  'min',
  'max',
  'isPositive',
  'isNegative',
  'isDivisibleBy',
];
const DECIMAL = /^-?\d+(?:\.\d+)?$/;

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

  const names = rules.map(({ name }) => name ?? '');
  const isNumeric =
    names.some((name) => NUMERIC_RULES.includes(name)) ||
    Reflect.getMetadata('design:type', model.prototype, field) === Number;
  let validator: typeof import('class-validator') | undefined;
  return {
    keyType: keyTypeOf(names),
    async accepts(key) {
      validator ??= await import('class-validator');
      const value =
        isNumeric && DECIMAL.test(key) && String(Number(key)) === key ? Number(key) : key;
      // No constructor runs: it may need arguments, or have effects.
      const probe = Object.create(model.prototype, {
        [field]: { value, enumerable: true },
      }) as object;
      const errors = await validator.validate(probe, {
        skipMissingProperties: true,
        forbidUnknownValues: false,
      });
      return errors.every(({ property }) => property !== field);
    },
  };
}

function keyTypeOf(rules: readonly string[]): KeyType {
  if (rules.includes('isUuid')) return { kind: 'uuid' };
  return rules.includes('isInt') ? { kind: 'integer' } : TEXT_KEY;
}
