// Interceptors and pipes run after the guard, so what they leave for the handler is checked again.
import { AsyncLocalStorage } from 'node:async_hooks';
import type { ArgumentMetadata, PipeTransform } from '@nestjs/common';
import { andThen, mapInTurn } from '../../common/maybe-promise.js';
import type { CheckedInput } from '../transports/transport.js';

const store = new AsyncLocalStorage<readonly CheckedInput[]>();

/** Runs the pipes and the handler, once all interceptors have had their turn. */
export function withCheckedInput<Result>(
  inputs: readonly CheckedInput[],
  run: () => Result,
): Result {
  for (const input of inputs) input.beforePipes();
  return store.run(inputs, run);
}

/** The last pipe of each parameter that may hold checked input. */
export const CHECKED_INPUT_PIPE: PipeTransform = {
  transform(value: unknown, { type, data }: ArgumentMetadata) {
    const holder = typeof data === 'string' && data ? { [data]: value } : value;
    const reviewed = mapInTurn(store.getStore() ?? [], (input) => input.afterPipes(holder, type));
    return andThen(reviewed, () => value);
  },
};
