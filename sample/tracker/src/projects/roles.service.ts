import { Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { Gate } from 'nestjs-authz';
import { Repository } from 'typeorm';
import type { Caller } from '../auth/caller.js';
import { Member, type Role } from './member.entity.js';

@Injectable()
export class RolesService {
  constructor(
    private readonly gate: Gate,
    @InjectRepository(Member) private readonly members: Repository<Member>,
  ) {}

  /** Costs one query in a request, however many rules ask and about however many projects. */
  async roleOf(user: Caller, projectId: number): Promise<Role | undefined> {
    const memberships = await this.gate.memo(['memberships', user.id], () =>
      this.members.findBy({ userId: user.id }),
    );
    return memberships.find((member) => member.projectId === projectId)?.role;
  }
}
