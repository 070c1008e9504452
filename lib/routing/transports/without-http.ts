import type { ExecutionContext } from '@nestjs/common';
import { AuthzConfigError } from '../../common/authz-config.error.js';

/**
 * The context with a `switchToHttp()` that throws. Nest takes any call's first argument for the HTTP
 * request, so `getRequest().user` would read a message's payload, or a field's parent record.
 */
export function withoutHttp(context: ExecutionContext, firstArgument: string): ExecutionContext {
  const switchToHttp = (): never => {
    throw new AuthzConfigError(
      `The 'user' option called switchToHttp() for a '${context.getType()}' call, which would read the user from ${firstArgument}. Branch on context.getType().`,
    );
  };
  return Object.assign(Object.create(context) as ExecutionContext, { switchToHttp });
}
