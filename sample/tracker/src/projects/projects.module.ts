import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { Member } from './member.entity.js';
import { Org } from './org.entity.js';
import { OrgPolicy } from './org.policy.js';
import { Project } from './project.entity.js';
import { ProjectPolicy } from './project.policy.js';
import { ProjectsController } from './projects.controller.js';
import { RolesService } from './roles.service.js';

@Module({
  imports: [TypeOrmModule.forFeature([Org, Project, Member])],
  controllers: [ProjectsController],
  providers: [OrgPolicy, ProjectPolicy, RolesService],
  exports: [RolesService],
})
export class ProjectsModule {}
