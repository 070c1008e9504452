import type { ArgumentMetadata, ExecutionContext } from '@nestjs/common';
import { type Fields, isObject } from '../../common/objects.js';
import { keyText, parseKey } from '../../data/key-type.js';
import type { PlannedBinding } from '../planning/plan.js';
import type { CheckedInput } from '../transports/transport.js';
import { givenKey, invalidKey } from './given-keys.js';
import { valuesAt } from './values-at.js';

/** The keys that a call gave outside its path. The handler must get no others. */
export class CheckedKeys implements CheckedInput {
  private readonly given = new Map<PlannedBinding, unknown>();

  /** Throws a 400 or a 415 if a key cannot be taken. `records` fills as the call goes on. */
  constructor(
    private readonly bindings: readonly PlannedBinding[],
    private readonly context: ExecutionContext,
    private readonly records: readonly unknown[],
  ) {
    for (const binding of bindings) this.given.set(binding, givenKey(binding, context));
  }

  keyOf(binding: PlannedBinding): unknown {
    return this.given.get(binding);
  }

  beforePipes(): void {
    for (const binding of this.bindings)
      this.assertChecked(binding, binding.key.read(this.context));
  }

  async afterPipes(holder: unknown, type: ArgumentMetadata['type']): Promise<void> {
    for (const binding of this.bindings) {
      const { name, source, path } = binding.key;
      // The same name in the other part of the request counts too, unless it is bound itself.
      const isAnothers =
        source !== type &&
        this.bindings.some(({ key }) => key.name === name && key.source === type);
      if (source === 'header' || isAnothers) continue;
      this.assertChecked(binding, await valuesAt(holder, path!));
    }
  }

  private assertChecked(planned: PlannedBinding, values: unknown): void {
    const { field, keyType } = planned.binding.parts;
    const spelling = (value: unknown): unknown => {
      const text = textOf(value, field);
      const ignoresCase = keyType.kind === 'uuid' || keyType.kind === 'objectId';
      return (text && ignoresCase && parseKey(text, keyType)) || text;
    };
    // A pipe may also decode a key, or turn it into its record.
    const checked = new Set(
      [this.given.get(planned), this.records[planned.index]].flat().map(spelling),
    );
    checked.delete(undefined);
    // A key that is gone, as after `whitelist`, names no other record.
    const left = [values].flat(2).filter((value) => value !== undefined && value !== null);
    if (!left.every((value) => checked.has(spelling(value))))
      throw invalidKey(planned.key, 'was checked, but the handler would get another key');
  }
}

/** The text of a key, also in the form of a record, a date or an object such as MongoDB's id. */
function textOf(value: unknown, field: string): string | undefined {
  const key = isObject(value) && field in value && !('toHexString' in value) ? value[field] : value;
  const json: unknown =
    isObject(key) && typeof key.toJSON === 'function'
      ? (key as Fields & { toJSON(): unknown }).toJSON()
      : undefined;
  return keyText(key) ?? keyText(json)?.replace(/T00:00:00\.000Z$/, '');
}
