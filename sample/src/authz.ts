import type { User } from './auth/user.entity.js';
import type { PostPolicy } from './blog/post.policy.js';
import type { KeyboardPolicy } from './keyboards/keyboard.policy.js';
import type { UserPolicy } from './users/user.policy.js';

/** Actions that belong to no model. */
export const gates = {
  'deploy-app': (user: User): boolean => user.isAdmin,
};

// Optional. It makes a misspelt ability, or a wrong argument to Gate, a compile error.
declare module 'nestjs-authz' {
  interface Register {
    user: User;
    policies: KeyboardPolicy | PostPolicy | UserPolicy;
    gates: typeof gates;
  }
}
