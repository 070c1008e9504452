import { type FieldList, Fields, Policy } from 'nestjs-authz';
import { Post } from './post.js';
import type { User } from './user.js';

@Policy(Post)
export class PostPolicy {
  view(user: User, post: Post): boolean {
    return post.author === user.name;
  }

  publish(user: User, post: Post): boolean {
    return post.author === user.name && user.name === 'ann';
  }

  @Fields('view')
  readable(): FieldList<Post> {
    return ['id'];
  }
}

declare module 'nestjs-authz' {
  interface Register {
    user: User;
    policies: PostPolicy;
  }
}
