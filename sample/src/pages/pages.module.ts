import { Module } from '@nestjs/common';
import { AuthModule } from '../auth/auth.module.js';
import { BlogModule } from '../blog/blog.module.js';
import { BlogPagesController } from './blog-pages.controller.js';
import { SessionController } from './session.controller.js';

@Module({
  imports: [AuthModule, BlogModule],
  controllers: [BlogPagesController, SessionController],
})
export class PagesModule {}
