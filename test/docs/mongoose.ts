import type { Model, Schema, Types } from 'mongoose';

export interface User {
  _id: Types.ObjectId;
}

export class Post {
  author!: Types.ObjectId;
  published!: boolean;
}

export class Project {
  team!: Types.ObjectId;
  readers!: Types.ObjectId[];
  grants!: { user: Types.ObjectId; role: string }[];
}

export declare const user: User;
export declare const posts: Model<Post>;
export declare const TeamSchema: Schema;
