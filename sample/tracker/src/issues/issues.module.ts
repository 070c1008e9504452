import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { ProjectsModule } from '../projects/projects.module.js';
import { Issue } from './issue.entity.js';
import { IssuePolicy } from './issue.policy.js';
import { IssuesController } from './issues.controller.js';

@Module({
  imports: [TypeOrmModule.forFeature([Issue]), ProjectsModule],
  controllers: [IssuesController],
  providers: [IssuePolicy],
})
export class IssuesModule {}
