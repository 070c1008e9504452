import { type ArgumentsHost, Catch, NotFoundException } from '@nestjs/common';
import { BaseExceptionFilter } from '@nestjs/core';
import { ModelNotFoundException } from 'nestjs-authz';
import { User } from '../auth/user.entity.js';
import { Category } from './category.entity.js';
import { Post, PostTag } from './post.entity.js';

const MESSAGES = new Map<unknown, string>([
  [User, 'Nobody has that name.'],
  [Post, 'This author has no such post.'],
  [PostTag, `The tags are ${Object.values(PostTag).join(', ')}.`],
  [Category, 'There is no such category.'],
]);

/** Gives each model its own 404. A hidden draft comes here too, so it still looks missing. */
@Catch(ModelNotFoundException)
export class ModelNotFoundFilter extends BaseExceptionFilter {
  override catch(exception: ModelNotFoundException, host: ArgumentsHost): void {
    super.catch(new NotFoundException(MESSAGES.get(exception.model)), host);
  }
}
