import { Controller, Get } from '@nestjs/common';
import { Bind, Can, Redact, RouteName } from 'nestjs-authz';
import { Post, PostTag } from './post.entity.js';
import { PostsService } from './posts.service.js';

@Controller('tags')
export class TagsController {
  constructor(private readonly posts: PostsService) {}

  @Get(':tag/posts')
  @RouteName('tags.posts')
  @Can('viewAny', Post)
  @Redact(Post)
  findPosts(@Bind(PostTag, 'tag') tag: PostTag): Promise<Post[]> {
    return this.posts.findVisible({ tag });
  }
}
