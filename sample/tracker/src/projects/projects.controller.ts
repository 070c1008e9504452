import { Controller, Get } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { Bind, Can, Gate } from 'nestjs-authz';
import { Repository } from 'typeorm';
import { Org } from './org.entity.js';
import { Project } from './project.entity.js';

@Controller('orgs/:org/projects')
export class ProjectsController {
  constructor(
    private readonly gate: Gate,
    @InjectRepository(Project) private readonly projects: Repository<Project>,
  ) {}

  @Get()
  @Can('view', 'org')
  async findAll(@Bind(Org) org: Org): Promise<Project[]> {
    const where = await this.gate.where('view', Project, { orgId: org.id });
    return this.projects.find({ where, order: { id: 'ASC' } });
  }
}
