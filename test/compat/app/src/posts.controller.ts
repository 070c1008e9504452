import { Controller, Get, UseGuards } from '@nestjs/common';
import { Bind, Can, redirectTo, RouteName } from 'nestjs-authz';
import { AuthGuard } from './auth.guard.js';
import { Post } from './post.js';
import { PostsService } from './posts.service.js';

@Controller('posts')
export class PostsController {
  constructor(private readonly posts: PostsService) {}

  @Get(':post')
  @RouteName('posts.show')
  @UseGuards(AuthGuard)
  @Can('view', 'post')
  show(@Bind(Post) post: Post) {
    return this.posts.present(post);
  }

  @Get(':post/auth-below')
  @Can('view', 'post')
  @UseGuards(AuthGuard)
  authBelow(@Bind() post: Post) {
    return this.posts.present(post);
  }

  @Get(':post/preview')
  preview(@Bind(Post, { missing: () => redirectTo('/posts') }) post: Post) {
    return { id: post.id };
  }
}
