import { Bind, Can } from 'nestjs-authz';
import { Post } from './post.js';

export const spelt = [Can('publish', 'post'), Bind(Post, { field: 'author' })];
export const ability = Can('publsh', 'post');
export const field = Bind(Post, { field: 'athor' });
