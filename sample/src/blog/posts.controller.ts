import {
  Body,
  Controller,
  Delete,
  Get,
  HttpCode,
  HttpStatus,
  Patch,
  Post as HttpPost,
} from '@nestjs/common';
import { AuthorizeResource, Bind, Can, Redact, RouteName } from 'nestjs-authz';
import { User } from '../auth/user.entity.js';
import { CreatePostDto, UpdatePostDto } from './post.dto.js';
import { Post } from './post.entity.js';
import { PostsService } from './posts.service.js';

/**
 * Each handler's name picks its ability. `:user` is bound by the module's `bindings` option, and
 * `:post` is looked up among that user's posts.
 */
@Controller('users/:user/posts')
@AuthorizeResource(Post)
export class PostsController {
  constructor(private readonly posts: PostsService) {}

  @Get()
  @Redact(Post)
  findAll(@Bind(User) author: User): Promise<Post[]> {
    return this.posts.findVisible({ authorId: author.id });
  }

  /** `create` is checked on the class and does not see `:user`, so a second check adds it. */
  @HttpPost()
  @Can('writeAs', Post, 'user')
  create(@Bind(User) author: User, @Body() fields: CreatePostDto): Promise<Post> {
    return this.posts.create(author, fields);
  }

  @Get(':post')
  @RouteName('posts.show')
  findOne(@Bind(Post) post: Post): Post {
    return post;
  }

  @Patch(':post')
  update(@Bind(Post) post: Post, @Body() fields: UpdatePostDto): Promise<Post> {
    return this.posts.update(post, fields);
  }

  @Delete(':post')
  @HttpCode(HttpStatus.NO_CONTENT)
  remove(@Bind(Post) post: Post): Promise<void> {
    return this.posts.remove(post);
  }

  /** By its name, this handler also sees soft-deleted posts. */
  @HttpPost(':post/restore')
  @HttpCode(HttpStatus.OK)
  restore(@Bind(Post) post: Post): Promise<Post> {
    return this.posts.restore(post);
  }
}
