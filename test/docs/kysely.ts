import { Module } from '@nestjs/common';
import { type Generated, Kysely, type Selectable } from 'kysely';
import { defineModel } from 'nestjs-authz';
import type { KyselyModels } from 'nestjs-authz/kysely';

export interface DB {
  users: { id: Generated<number>; isBanned: boolean };
  posts: {
    id: Generated<number>;
    authorId: number;
    status: 'draft' | 'live';
    deletedAt: Date | null;
  };
}

export class Database extends Kysely<DB> {}

export type Post = Selectable<DB['posts']>;
export const Post = defineModel<Post>('posts');

export declare const db: Database;
export declare const models: KyselyModels<DB>;
export declare function tenantOf(request: unknown): string;

@Module({})
export class DatabaseModule {}
