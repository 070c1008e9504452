import { Logger } from '@nestjs/common';
import { printable } from './printable.js';

const logger = new Logger('Authz');

/** Logs a refusal under `debug`. `reason` must be printable already, as it may have several lines. */
export function logRefusal(handlerName: string | undefined, answer: string, reason: string): void {
  const heading = `${handlerName ?? 'A check outside a handler'} was refused ${answer}`;
  logger.warn(`${printable(heading)}\n${reason}`);
}
