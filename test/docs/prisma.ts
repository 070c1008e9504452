import { Module } from '@nestjs/common';

export interface PostRow {
  id: number;
  deletedAt: Date | null;
}

export class PrismaService {
  readonly extended = {};
  declare readonly post: { findMany(args: { where: object; take: number }): Promise<PostRow[]> };
}

@Module({ providers: [PrismaService], exports: [PrismaService] })
export class PrismaModule {}
