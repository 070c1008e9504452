import { Module } from '@nestjs/common';
import { relations } from 'drizzle-orm';
import type { NodePgDatabase } from 'drizzle-orm/node-postgres';
import { boolean, integer, pgTable, text, timestamp } from 'drizzle-orm/pg-core';
import { defineModel } from 'nestjs-authz';

const users = pgTable('users', { id: integer().primaryKey(), isBanned: boolean().notNull() });
const posts = pgTable('posts', {
  id: integer().primaryKey(),
  status: text({ enum: ['draft', 'live'] }).notNull(),
  authorId: integer().notNull(),
  deletedAt: timestamp(),
});
const postRelations = relations(posts, ({ one }) => ({
  author: one(users, { fields: [posts.authorId], references: [users.id] }),
}));
export const schema = { users, posts, postRelations };

export type Post = typeof posts.$inferSelect;
export const Post = defineModel<Post>('posts');

export const DRIZZLE = Symbol('Drizzle');

export class DrizzleService {
  declare readonly db: NodePgDatabase<typeof schema>;
}

export declare const tenants: { databaseFor(request: unknown): Promise<NodePgDatabase> };

@Module({})
export class DatabaseModule {}
