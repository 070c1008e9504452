import type { Post, User } from './common.js';

export declare class TeamsService {
  mayPublish(user: User): Promise<boolean>;
}
export declare class TeamsModule {}

export declare class Comment {
  authorId: number;
  post: Post;
}

export declare class Issue {
  projectId: number;
}
export declare class MembersService {
  roleOf(userId: number, projectId: number): Promise<string | undefined>;
}
