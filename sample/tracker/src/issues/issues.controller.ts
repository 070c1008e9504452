import {
  Body,
  Controller,
  Delete,
  Get,
  HttpCode,
  HttpStatus,
  Patch,
  Post,
  Put,
  Query,
} from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { Bind, Can, CanWrite, Gate, Redact } from 'nestjs-authz';
import { Repository } from 'typeorm';
import { type Caller, CurrentUser } from '../auth/caller.js';
import { Org } from '../projects/org.entity.js';
import { Project } from '../projects/project.entity.js';
import { CreateIssueDto, PageDto, UpdateIssueDto } from './issue.dto.js';
import { Issue } from './issue.entity.js';

/** An issue is found only in a project of the organisation in the path. */
const IN_ORG = { parent: 'org', belongsTo: 'project.org' };

// A route that changes an issue checks 'view' first, so that a hidden one is a 404 and not a 403.
@Controller('orgs/:org/issues')
export class IssuesController {
  constructor(
    private readonly gate: Gate,
    @InjectRepository(Issue) private readonly issues: Repository<Issue>,
  ) {}

  @Get()
  @Can('view', 'org')
  @Redact(Issue, { at: 'items' })
  async findAll(
    @Bind(Org) org: Org,
    @Query() { page, perPage }: PageDto,
  ): Promise<{ items: Issue[]; total: number }> {
    const [items, total] = await this.issues.findAndCount({
      where: await this.gate.where('view', Issue, { project: { orgId: org.id } }),
      order: { id: 'ASC' },
      skip: (page - 1) * perPage,
      take: perPage,
    });
    return { items, total };
  }

  @Get(':issue')
  @Can('view', 'issue')
  @Redact(Issue)
  findOne(@Bind(Issue, IN_ORG) issue: Issue): Issue {
    return issue;
  }

  @Post()
  @Can('create', Issue, 'project')
  @Redact(Issue)
  create(
    @Bind(Project, { body: 'projectId', parent: 'org' }) project: Project,
    @CurrentUser() user: Caller,
    @Body() dto: CreateIssueDto,
  ): Promise<Issue> {
    const issue = this.issues.create({ ...dto, projectId: project.id, authorId: user.id });
    return this.issues.save(issue);
  }

  @Patch(':issue')
  @Can('view', 'issue')
  @CanWrite('update', 'issue')
  @Redact(Issue)
  update(@Bind(Issue, IN_ORG) issue: Issue, @Body() changes: UpdateIssueDto): Promise<Issue> {
    return this.issues.save(this.issues.merge(issue, changes));
  }

  @Put(':issue/project')
  @Can('view', 'issue')
  @Can('move', 'issue')
  @Can('create', Issue, 'project')
  @HttpCode(HttpStatus.NO_CONTENT)
  async move(
    @Bind(Issue, IN_ORG) issue: Issue,
    @Bind(Project, { body: 'projectId', parent: 'org' }) project: Project,
  ): Promise<void> {
    await this.issues.update(issue.id, { projectId: project.id });
  }

  @Delete()
  @Can('view', 'ids')
  @Can('delete', 'ids')
  @HttpCode(HttpStatus.NO_CONTENT)
  async removeMany(@Bind([Issue], { body: 'ids', ...IN_ORG }) issues: Issue[]): Promise<void> {
    await this.issues.delete(issues.map((issue) => issue.id));
  }
}
