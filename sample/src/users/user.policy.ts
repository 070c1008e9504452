import { AllowGuests, type FieldList, Fields, Policy } from 'nestjs-authz';
import { User } from '../auth/user.entity.js';

@Policy(User)
export class UserPolicy {
  @AllowGuests()
  view(): boolean {
    return true;
  }

  update(user: User, other: User): boolean {
    return manages(user, other);
  }

  /** It also holds for the author of a post. */
  @AllowGuests()
  @Fields('view')
  readable(user: User | null, other: User): FieldList<User> {
    const shared = ['id', 'username', 'isAdmin'] as const;
    return user && manages(user, other) ? [...shared, 'email'] : shared;
  }

  @Fields('update')
  writable(user: User): FieldList<User> {
    return user.isAdmin ? ['email', 'isAdmin'] : ['email'];
  }
}

function manages(user: User, other: User): boolean {
  return user.isAdmin || user.id === other.id;
}
