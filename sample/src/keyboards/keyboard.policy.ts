import { Decision, Policy } from 'nestjs-authz';
import type { User } from '../auth/user.entity.js';
import { Keyboard } from './keyboard.js';
import { TeamsService } from './teams.service.js';

@Policy(Keyboard)
export class KeyboardPolicy {
  constructor(private readonly teams: TeamsService) {}

  /** Anyone who is signed in: a guest never reaches a rule without `@AllowGuests()`. */
  viewAny(): boolean {
    return true;
  }

  view(user: User, keyboard: Keyboard): boolean | Decision {
    return this.teams.isMember(user, keyboard.team) || Decision.deny("Not your team's keyboard.");
  }
}
