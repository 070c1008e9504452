import { Conditional, Decision, Policy, Where } from 'nestjs-authz';
import { Org } from './org.entity.js';

@Policy(Org)
export class OrgPolicy {
  @Conditional({ otherwise: Decision.denyAsNotFound() })
  view(): Where<Org> {
    return { projects: Where.some(Where.can('view')) };
  }
}
