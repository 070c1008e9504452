import { Module } from '@nestjs/common';
import { defineModel } from 'nestjs-authz';

export interface UserRow {
  id: number;
}

export interface PostRow {
  id: number;
  slug: string;
}

export type Post = PostRow;
export const Post = defineModel<Post>('Post');

export class PrismaService {
  readonly extended = {};
  declare readonly post: { findMany(args: { where: object; take: number }): Promise<PostRow[]> };
}

export declare const tenants: { clientFor(request: unknown): Promise<PrismaService> };

@Module({ providers: [PrismaService], exports: [PrismaService] })
export class PrismaModule {}
