import { Controller, Get, Inject, Injectable } from '@nestjs/common';
import { and, eq, isNull } from 'drizzle-orm';
import { integer, pgTable, text, timestamp } from 'drizzle-orm/pg-core';
import type { PgliteDatabase } from 'drizzle-orm/pglite';
import {
  Bind,
  Binder,
  type BindingContext,
  Can,
  defineModel,
  parseKey,
  Policy,
} from 'nestjs-authz';

export const users = pgTable('users', { id: integer().primaryKey(), name: text().notNull() });
export const posts = pgTable('posts', {
  id: integer().primaryKey(),
  slug: text().notNull(),
  authorId: integer('author_id'),
  deletedAt: timestamp('deleted_at'),
});

export type User = typeof users.$inferSelect;
export const User = defineModel<User>('User');
export type Post = typeof posts.$inferSelect;
export const Post = defineModel<Post>('Post', { routeKey: 'slug' });

@Injectable()
@Binder(User)
export class UserBinder {
  constructor(@Inject('db') private readonly db: PgliteDatabase) {}

  async resolveRouteBinding(value: string): Promise<User | undefined> {
    const id = parseKey(value, { kind: 'integer', min: 0n, max: 2_147_483_647n });
    if (id === undefined) return undefined;
    const [user] = await this.db
      .select()
      .from(users)
      .where(eq(users.id, Number(id)));
    return user;
  }
}

@Injectable()
@Binder(Post)
export class PostBinder {
  constructor(@Inject('db') private readonly db: PgliteDatabase) {}

  async resolveRouteBinding(slug: string, context: BindingContext): Promise<Post | undefined> {
    if (parseKey(slug, { kind: 'text' }) === undefined) return undefined;
    const conditions = [eq(posts.slug, slug)];
    if (context.parent) conditions.push(eq(posts.authorId, (context.parent as User).id));
    if (!context.withTrashed) conditions.push(isNull(posts.deletedAt));
    const [post] = await this.db
      .select()
      .from(posts)
      .where(and(...conditions))
      .limit(1);
    return post;
  }
}

@Policy(Post)
export class PostPolicy {
  view(user: { id: string }, post: Post): boolean {
    return String(post.authorId) === user.id;
  }
}

@Controller('users/:user/posts')
export class PostsController {
  @Get(':post')
  @Can('view', 'post')
  show(@Bind(User) user: User, @Bind(Post, { belongsTo: 'authorId' }) post: Post) {
    return { author: user.name, id: post.id };
  }

  @Get(':post/history')
  @Can('view', 'post')
  history(
    @Bind(User) user: User,
    @Bind(Post, { belongsTo: 'authorId', withTrashed: true }) post: Post,
  ) {
    return { author: user.name, deleted: post.deletedAt !== null };
  }
}
