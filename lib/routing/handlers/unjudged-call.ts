import { AuthzConfigError } from '../../common/authz-config.error.js';

/** Refuses a call to a guarded handler that would not, or did not, pass this application's guard. */
export function unjudgedCall(handlerName: string): AuthzConfigError {
  return new AuthzConfigError(
    `${handlerName}: Its checks cannot run, because the guard of AuthzModule is not in place for this call. Attach guards with @UseGuards or APP_GUARD, never by replacing metadata, and keep all that forRootAsync() injects in the default scope.`,
  );
}
