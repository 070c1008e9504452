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
}

@Module({ providers: [PrismaService], exports: [PrismaService] })
export class PrismaModule {}
