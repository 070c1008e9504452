import type { Post } from './common.js';

export declare const postsService: { rename(post: Post, title: string): Promise<void> };
