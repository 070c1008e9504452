// What the examples in README.md and docs/ may use without declaring it.
import { AllowGuests, type Gate, Policy } from 'nestjs-authz';

export class User {
  id!: number;
  name!: string;
  isAdmin!: boolean;
  teamId!: number;
}

export class Keyboard {
  id!: string;
  name!: string;
  ownerId!: number;
}

export class Post {
  id!: number;
  slug!: string;
  title!: string;
  authorId!: number;
  published!: boolean;
}

@Policy(Keyboard)
export class KeyboardPolicy {
  view(user: User, keyboard: Keyboard): boolean {
    return keyboard.ownerId === user.id;
  }

  update(user: User, keyboard: Keyboard): boolean {
    return keyboard.ownerId === user.id;
  }
}

@Policy(Post)
export class PostPolicy {
  viewAny(): boolean {
    return true;
  }

  @AllowGuests()
  view(user: User | null, post: Post): boolean {
    return post.published || post.authorId === user?.id;
  }

  create(): boolean {
    return true;
  }

  update(user: User, post: Post): boolean {
    return post.authorId === user.id;
  }

  delete(user: User, post: Post): boolean {
    return post.authorId === user.id;
  }

  scope(user: User): { authorId: number } {
    return { authorId: user.id };
  }
}

export declare const gate: Gate;
export declare const user: User;
export declare const keyboard: Keyboard;
export declare const post: Post;
