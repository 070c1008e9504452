import { Conditional, Decision, type FieldList, Fields, Policy, Where } from 'nestjs-authz';
import type { Caller } from '../auth/caller.js';
import type { Project } from '../projects/project.entity.js';
import { RolesService } from '../projects/roles.service.js';
import { Issue } from './issue.entity.js';

@Policy(Issue)
export class IssuePolicy {
  constructor(private readonly roles: RolesService) {}

  /** One rule for an issue, and for every list of issues. */
  @Conditional({ otherwise: Decision.denyAsNotFound() })
  view(user: Caller): Where<Issue> {
    return Where.allOf(
      { project: Where.can('view') },
      Where.anyOf(
        { confidential: false },
        { authorId: user.id },
        { project: { members: Where.some({ userId: user.id, role: 'maintainer' }) } },
      ),
    );
  }

  async create(user: Caller, project: Project): Promise<Decision> {
    const role = await this.roles.roleOf(user, project.id);
    return role ? Decision.allow() : Decision.denyAsNotFound();
  }

  async update(user: Caller, issue: Issue): Promise<boolean> {
    const role = await this.roles.roleOf(user, issue.projectId);
    return role === 'maintainer' || (role === 'reporter' && issue.authorId === user.id);
  }

  move(user: Caller, issue: Issue): Promise<boolean> {
    return this.#maintains(user, issue);
  }

  delete(user: Caller, issue: Issue): Promise<boolean> {
    return this.#maintains(user, issue);
  }

  @Fields('view')
  async readable(user: Caller, issue: Issue): Promise<FieldList<Issue>> {
    const fields = ['id', 'projectId', 'authorId', 'title', 'confidential'] as const;
    return (await this.#maintains(user, issue)) ? [...fields, 'triageNote'] : fields;
  }

  @Fields('update')
  async writable(user: Caller, issue: Issue): Promise<FieldList<Issue>> {
    const fields = ['title', 'confidential'] as const;
    return (await this.#maintains(user, issue)) ? [...fields, 'triageNote'] : fields;
  }

  // With a #, because any other method of a policy is an ability.
  async #maintains(user: Caller, issue: Issue): Promise<boolean> {
    return (await this.roles.roleOf(user, issue.projectId)) === 'maintainer';
  }
}
