import { AllowGuests, Decision, Policy } from 'nestjs-authz';
import type { FindOptionsWhere } from 'typeorm';
import type { User } from '../auth/user.entity.js';
import { Post } from './post.entity.js';

/** A row is listed if it meets any of these. */
export type PostScope = FindOptionsWhere<Post> | FindOptionsWhere<Post>[];

@Policy(Post)
export class PostPolicy {
  /** `null` leaves the answer to the methods below; `false` would deny everyone else. */
  before(user: User): true | null {
    return user.isAdmin ? true : null;
  }

  /** The rows of a list. `before` does not run here, so this handles administrators itself. */
  @AllowGuests()
  scope(user: User | null): PostScope {
    if (!user) return { published: true };
    return user.isAdmin ? {} : [{ published: true }, { authorId: user.id }];
  }

  @AllowGuests()
  viewAny(): boolean {
    return true;
  }

  @AllowGuests()
  view(user: User | null, post: Post): boolean | Decision {
    return post.published || post.authorId === user?.id || Decision.denyAsNotFound();
  }

  create(): boolean {
    return true;
  }

  writeAs(user: User, author: User): boolean | Decision {
    return user.id === author.id || Decision.deny('You may write only under your own name.');
  }

  update(user: User, post: Post): Decision {
    return authorOnly(user, post);
  }

  delete(user: User, post: Post): Decision {
    return authorOnly(user, post);
  }

  restore(user: User, post: Post): Decision {
    return authorOnly(user, post);
  }
}

// Not a method, because every method of a policy is an ability.
function authorOnly(user: User, post: Post): Decision {
  if (post.authorId === user.id) return Decision.allow();
  // A 403 would tell a stranger that the draft or the deleted post exists.
  if (!post.published || post.deletedAt) return Decision.denyAsNotFound();
  return Decision.deny('Only the author may change a post.');
}
