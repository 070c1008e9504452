import { STATUS_CODES } from 'node:http';
import { type ExecutionContext, HttpException } from '@nestjs/common';
import { ModelNotFoundException } from '../../binding/model-not-found.exception.js';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { settled } from '../../common/settled.js';
import type { PlannedBinding } from '../planning/plan.js';

const REDIRECT_STATUSES = [301, 302, 303, 307, 308] as const;

// An error in its own right wherever `miss` is not there to catch it.
class Redirect extends AuthzConfigError {
  constructor(
    readonly location: string,
    readonly status: number,
  ) {
    super(
      "redirectTo() works only in the 'missing' option of an HTTP route. Elsewhere, use @Redirect().",
    );
  }
}

/** Answers with a redirect in place of the 404. Call it in the `missing` option of `@Bind`. */
export function redirectTo(url: string, status: (typeof REDIRECT_STATUSES)[number] = 302): never {
  if (!REDIRECT_STATUSES.includes(status)) {
    throw new AuthzConfigError(
      `redirectTo() got the status ${status}. Use one of ${REDIRECT_STATUSES.join(', ')}.`,
    );
  }
  // Line breaks would end the header, and browsers read a backslash as a slash.
  const location = url.replace(/[^!-~]+|[\\"<>`]/g, (text) =>
    Buffer.from(text).toString('hex').toUpperCase().replace(/../g, '%$&'),
  );
  throw new Redirect(location, status);
}

/** Ends a call whose record is missing or hidden. Both take this one path, so they look alike. */
export async function miss(
  { key, binding }: PlannedBinding,
  context: ExecutionContext,
): Promise<never> {
  const { target, options, label } = binding.parts;
  const exception = new ModelNotFoundException(target, key.name, key.read(context));
  if (!options.missing) throw exception;
  try {
    await settled(options.missing(exception, context));
  } catch (error) {
    if (!(error instanceof Redirect) || context.getType() !== 'http') throw error;
    context
      .switchToHttp()
      .getResponse<{ header(name: string, value: string): unknown }>()
      .header('Location', error.location);
    throw new HttpException(STATUS_CODES[error.status]!, error.status);
  }
  throw new AuthzConfigError(
    `The 'missing' option of ${label} returned. Make it throw, or call redirectTo().`,
  );
}
