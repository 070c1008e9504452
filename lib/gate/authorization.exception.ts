import { STATUS_CODES } from 'node:http';
import { HttpException } from '@nestjs/common';
import { Decision } from './decision.js';
import { passesForRefusal } from './stand-in.js';

/** A refused check. Its status is the decision's, else 401 for a guest, else 403. */
export class AuthorizationException extends HttpException {
  readonly decision: Decision;

  /** @param denial The denial, or just its message. */
  constructor(
    denial?: Decision | string,
    readonly ability?: string,
    options: { guest?: boolean } = {},
  ) {
    const decision = asDenial(denial);
    const statusCode = decision.status ?? (options.guest ? 401 : 403);
    const reason = STATUS_CODES[statusCode] ?? 'Error';
    const { message, code, details } = decision;
    super(
      {
        ...(message === undefined ? { message: reason } : { message, error: reason }),
        statusCode,
        ...(code !== undefined && { code }),
        ...(details && { details }),
      },
      statusCode,
    );
    this.decision = decision;
  }

  /** @internal */
  static override [Symbol.hasInstance](value: unknown): boolean {
    return (
      super[Symbol.hasInstance](value) ||
      (this === AuthorizationException && passesForRefusal(value))
    );
  }
}

// A rule that throws has denied, even if it handed over a decision that allows.
function asDenial(given: Decision | string | undefined): Decision {
  if (!(given instanceof Decision)) return Decision.deny(given);
  return given.denied ? given : Decision.deny();
}
