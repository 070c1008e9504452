import { Injectable, type OnModuleInit } from '@nestjs/common';
import { DataSource } from 'typeorm';
import { hashPassword } from './auth/password.js';
import { User } from './auth/user.entity.js';
import { Category } from './blog/category.entity.js';
import { Post, PostTag } from './blog/post.entity.js';

export const HARDWARE_CATEGORY = '3f2b8c1e-5a47-4d09-9c6e-7b1d2e4f8a30';

@Injectable()
export class Seeder implements OnModuleInit {
  constructor(private readonly dataSource: DataSource) {}

  async onModuleInit(): Promise<void> {
    const { manager } = this.dataSource;
    const ada = await this.addUser('ada');
    const bob = await this.addUser('bob');
    await this.addUser('admin', true);

    const hardware = await manager.save(Category, { id: HARDWARE_CATEGORY, name: 'Hardware' });
    const general = await manager.save(Category, { name: 'General' });

    await manager.save(Post, [
      {
        author: ada,
        slug: 'hello-world',
        title: 'Hello from Ada',
        tag: PostTag.News,
        category: general,
        published: true,
      },
      {
        author: ada,
        slug: 'tactile-switches',
        title: 'Tactile switches, compared',
        tag: PostTag.Review,
        category: hardware,
        published: true,
      },
      {
        author: ada,
        slug: 'secret-project',
        title: 'A secret project',
        tag: PostTag.News,
        category: hardware,
        published: false,
      },
      {
        author: bob,
        // The same as Ada's: a slug is unique only within its author.
        slug: 'hello-world',
        title: 'Why "><script>alert(1)</script> & <b>bold</b> stay text',
        tag: PostTag.HowTo,
        category: general,
        published: true,
      },
    ]);
  }

  private async addUser(username: string, isAdmin = false): Promise<User> {
    const passwordHash = await hashPassword(`${username}-password`);
    const email = `${username}@example.com`;
    return this.dataSource.manager.save(User, { username, email, isAdmin, passwordHash });
  }
}
