import { Injectable } from '@nestjs/common';
import type { User } from '../auth/user.entity.js';

@Injectable()
export class TeamsService {
  private readonly members = new Map([
    ['engineering', ['ada']],
    ['design', ['bob']],
  ]);

  isMember(user: User, team: string): boolean {
    return this.members.get(team)?.includes(user.username) ?? false;
  }
}
