import { ConflictException, Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { Gate } from 'nestjs-authz';
import { type FindOptionsWhere, QueryFailedError, Repository } from 'typeorm';
import type { User } from '../auth/user.entity.js';
import type { CreatePostDto, UpdatePostDto } from './post.dto.js';
import { Post } from './post.entity.js';

@Injectable()
export class PostsService {
  constructor(
    private readonly gate: Gate,
    @InjectRepository(Post) private readonly posts: Repository<Post>,
  ) {}

  /** The posts that match `filter` and that the current user may see. */
  async findVisible(filter: FindOptionsWhere<Post> = {}): Promise<Post[]> {
    return this.posts.find({
      where: await this.gate.where('view', Post, filter),
      relations: { author: true, category: true },
      order: { id: 'ASC' },
    });
  }

  async create(author: User, fields: CreatePostDto): Promise<Post> {
    try {
      return await this.posts.save(this.posts.create({ ...fields, authorId: author.id }));
    } catch (error) {
      const isTaken = error instanceof QueryFailedError && error.message.includes('UNIQUE');
      throw isTaken ? new ConflictException('That slug is taken.') : error;
    }
  }

  update(post: Post, fields: UpdatePostDto): Promise<Post> {
    return this.posts.save(this.posts.merge(post, fields));
  }

  async remove(post: Post): Promise<void> {
    await this.posts.softRemove(post);
  }

  restore(post: Post): Promise<Post> {
    return this.posts.recover(post);
  }
}
