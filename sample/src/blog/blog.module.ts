import { Module } from '@nestjs/common';
import { APP_FILTER } from '@nestjs/core';
import { TypeOrmModule } from '@nestjs/typeorm';
import { CategoriesController } from './categories.controller.js';
import { Category } from './category.entity.js';
import { CategoryPolicy } from './category.policy.js';
import { ModelNotFoundFilter } from './model-not-found.filter.js';
import { Post } from './post.entity.js';
import { PostPolicy } from './post.policy.js';
import { PostsController } from './posts.controller.js';
import { PostsService } from './posts.service.js';
import { TagsController } from './tags.controller.js';

@Module({
  imports: [TypeOrmModule.forFeature([Post, Category])],
  controllers: [PostsController, TagsController, CategoriesController],
  providers: [
    PostPolicy,
    CategoryPolicy,
    PostsService,
    { provide: APP_FILTER, useClass: ModelNotFoundFilter },
  ],
  exports: [PostsService],
})
export class BlogModule {}
