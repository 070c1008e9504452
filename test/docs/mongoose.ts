import type { Model, Types } from 'mongoose';

export interface User {
  _id: Types.ObjectId;
}

export class Post {
  author!: Types.ObjectId;
  published!: boolean;
}

export class Project {
  team!: { isPublic: boolean };
  readers!: User[];
  grants!: { user: Types.ObjectId; role: string }[];
}

export declare const user: User;
export declare const posts: Model<Post>;
