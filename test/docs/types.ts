import type { User } from './common.js';

export const gates = { 'deploy-app': (user: User) => user.isAdmin };
export { Issue } from './issues.js';
export type ProjectRow = { id: number };
export type MemberRow = { userId: number };
