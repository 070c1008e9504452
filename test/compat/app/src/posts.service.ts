import { Injectable } from '@nestjs/common';
import { Gate } from 'nestjs-authz';
import type { Post } from './post.js';

@Injectable()
export class PostsService {
  constructor(private readonly gate: Gate) {}

  async present(post: Post): Promise<{ id: string; canPublish: boolean }> {
    await new Promise((resolve) => setImmediate(resolve));
    return { id: post.id, canPublish: await this.gate.allows('publish', post) };
  }
}
