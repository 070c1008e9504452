import { AuthzConfigError } from '../common/authz-config.error.js';
import { isPlainObject } from '../common/objects.js';

/** Values for a filter or a front end to word a denial with. They go to the client. */
export type DenialDetails = Readonly<Record<string, unknown>>;

/** The immutable outcome of a check, with an optional message, code and HTTP status. */
export class Decision {
  readonly denied: boolean;
  declare readonly details?: DenialDetails;
  // Private, so that a decision sent as JSON names no policy.
  readonly #rule: string | undefined;

  private constructor(
    readonly allowed: boolean,
    readonly message: string | undefined,
    readonly code: string | number | undefined,
    readonly status: number | undefined,
    details?: DenialDetails,
    rule?: string,
  ) {
    this.denied = !allowed;
    if (details) this.details = details;
    this.#rule = rule;
    Object.freeze(this);
  }

  /** Allows. */
  static allow(message?: string, code?: string | number): Decision {
    return new Decision(true, message, code, undefined);
  }

  /** Denies with a 403, or a 401 for a guest. */
  static deny(message?: string, code?: string | number, details?: DenialDetails): Decision {
    return new Decision(false, message, code, undefined, frozen(details));
  }

  /** Denies with a 404. Without a message, a bound record answers exactly as a missing one. */
  static denyAsNotFound(
    message?: string,
    code?: string | number,
    details?: DenialDetails,
  ): Decision {
    return Decision.denyWithStatus(404, message, code, details);
  }

  /** Denies with an HTTP status from 400 to 599. */
  static denyWithStatus(
    status: number,
    message?: string,
    code?: string | number,
    details?: DenialDetails,
  ): Decision {
    if (!Number.isInteger(status) || status < 400 || status > 599) {
      throw new AuthzConfigError(
        `Decision.denyWithStatus() got ${status}, which is not an error status. Use 400 to 599.`,
      );
    }
    return new Decision(false, message, code, status, frozen(details));
  }

  /** The rule that decided, such as `KeyboardPolicy.view`; `undefined` if none answered. */
  get rule(): string | undefined {
    return this.#rule;
  }

  /** @internal */
  madeBy(rule: string | undefined): Decision {
    return new Decision(this.allowed, this.message, this.code, this.status, this.details, rule);
  }
}

function frozen(details: DenialDetails | undefined): DenialDetails | undefined {
  if (details === undefined) return undefined;
  // A record here would go to the client whole.
  if (isPlainObject(details)) return Object.freeze({ ...details });
  throw new AuthzConfigError(
    'The details of a denial must be a plain object, as in { limit: 3 }. They go to the client.',
  );
}
