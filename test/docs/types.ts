import type { User } from './common.js';

export const gates = { 'deploy-app': (user: User) => user.isAdmin };
