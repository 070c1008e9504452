import { Conditional, Decision, Policy, Where } from 'nestjs-authz';
import type { Caller } from '../auth/caller.js';
import { Project } from './project.entity.js';

@Policy(Project)
export class ProjectPolicy {
  @Conditional({ otherwise: Decision.denyAsNotFound() })
  view(user: Caller): Where<Project> {
    return { members: Where.some({ userId: user.id }) };
  }
}
