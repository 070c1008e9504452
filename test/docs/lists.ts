import type { Post } from './common.js';

export declare const posts: Post[];
export { Issue, Project } from './issues.js';
