import {
  AllowGuests,
  Conditional,
  Decision,
  type FieldList,
  Fields,
  Policy,
  Where,
} from 'nestjs-authz';
import type { User } from '../auth/user.entity.js';
import { Post } from './post.entity.js';

@Policy(Post)
export class PostPolicy {
  /** `null` leaves the answer to the methods below; `false` would deny everyone else. */
  before(user: User): true | null {
    return user.isAdmin ? true : null;
  }

  @AllowGuests()
  viewAny(): boolean {
    return true;
  }

  /** One rule for a post's page and for every list of posts. */
  @AllowGuests()
  @Conditional({ otherwise: Decision.denyAsNotFound() })
  view(user: User | null): Where<Post> {
    return Where.anyOf({ published: true }, user !== null && { authorId: user.id });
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

  /** The author and the category are redacted by their own policies. */
  @AllowGuests()
  @Fields('view')
  readable(): FieldList<Post> {
    return [
      'id',
      'slug',
      'title',
      'tag',
      'published',
      'authorId',
      'author',
      'category',
      'deletedAt',
    ];
  }
}

// Not a method, because every method of a policy is an ability.
function authorOnly(user: User, post: Post): Decision {
  if (post.authorId === user.id) return Decision.allow();
  // A 403 would tell a stranger that the draft or the deleted post exists.
  if (!post.published || post.deletedAt) return Decision.denyAsNotFound();
  return Decision.deny('Only the author may change a post.');
}
