import { Module } from '@nestjs/common';
import { AuthzModule } from 'nestjs-authz';
import { PostPolicy } from './post.policy.js';
import { PostsController } from './posts.controller.js';
import { PostsService } from './posts.service.js';

@Module({
  imports: [AuthzModule.forRoot({ policies: [PostPolicy] })],
  controllers: [PostsController],
  providers: [PostsService],
})
export class AppModule {}
