import type { DynamicModule } from '@nestjs/common';
import { FIXED_DECISION } from '../common/tokens.js';
import { AuthzModule, type AuthzModuleOptions, Decision } from '../index.js';

/** Takes the place of `AuthzModule.forRoot` in a unit test, which then needs no policies. */
export class AuthzTestingModule {
  /** Allows every check, for guests too. Records are still bound, as `options` say. */
  static allowAll(options?: AuthzModuleOptions): DynamicModule {
    return answering(Decision.allow(), options);
  }

  /** Denies every check: 403, or 401 for a guest. */
  static denyAll(options?: AuthzModuleOptions): DynamicModule {
    return answering(Decision.deny(), options);
  }
}

function answering(decision: Decision, options: AuthzModuleOptions | undefined): DynamicModule {
  const module = AuthzModule.forRoot(options);
  return {
    ...module,
    providers: [...module.providers!, { provide: FIXED_DECISION, useValue: { decision } }],
  };
}
