import { defineModel } from 'nestjs-authz';
import type { Post } from './common.js';

export const Note = defineModel<{ id: number }>('Note');
export declare const rows: { id: number }[];
export declare const posts: Post[];
export { Issue, Project } from './issues.js';
