import { Injectable, type OnModuleInit } from '@nestjs/common';
import { EntityManager } from 'typeorm';
import { ApiToken } from './auth/api-token.entity.js';
import { User } from './auth/user.entity.js';
import { Issue } from './issues/issue.entity.js';
import { Member } from './projects/member.entity.js';
import { Org } from './projects/org.entity.js';
import { Project } from './projects/project.entity.js';

const [ADA, BOB, CY, EVE] = [1, 2, 3, 4];
const [ACME, GLOBEX] = [1, 2];
const [WEB, API, BILLING, RADAR] = [1, 2, 3, 4];

@Injectable()
export class Seeder implements OnModuleInit {
  constructor(private readonly db: EntityManager) {}

  async onModuleInit(): Promise<void> {
    await this.db.insert(User, [
      { id: ADA, name: 'Ada' },
      { id: BOB, name: 'Bob' },
      { id: CY, name: 'Cy' },
      { id: EVE, name: 'Eve' },
    ]);
    // A real token is random, as from randomBytes(32), and shown to its owner once.
    await this.db.insert(ApiToken, [
      { hash: ApiToken.hash('ada-token'), userId: ADA, scopes: ['read', 'write'] },
      { hash: ApiToken.hash('ada-read-token'), userId: ADA, scopes: ['read'] },
      { hash: ApiToken.hash('bob-token'), userId: BOB, scopes: ['read', 'write'] },
      { hash: ApiToken.hash('cy-token'), userId: CY, scopes: ['read', 'write'] },
      { hash: ApiToken.hash('eve-token'), userId: EVE, scopes: ['read', 'write'] },
    ]);
    await this.db.insert(Org, [
      { id: ACME, slug: 'acme' },
      { id: GLOBEX, slug: 'globex' },
    ]);
    await this.db.insert(Project, [
      { id: WEB, orgId: ACME, name: 'Web' },
      { id: API, orgId: ACME, name: 'API' },
      { id: BILLING, orgId: ACME, name: 'Billing' },
      { id: RADAR, orgId: GLOBEX, name: 'Radar' },
    ]);
    await this.db.insert(Member, [
      { userId: ADA, projectId: WEB, role: 'maintainer' },
      { userId: ADA, projectId: API, role: 'reporter' },
      { userId: ADA, projectId: RADAR, role: 'reporter' },
      { userId: BOB, projectId: WEB, role: 'reporter' },
      { userId: CY, projectId: WEB, role: 'reporter' },
      { userId: CY, projectId: API, role: 'maintainer' },
      { userId: CY, projectId: BILLING, role: 'maintainer' },
      { userId: EVE, projectId: RADAR, role: 'maintainer' },
    ]);
    await this.db.insert(Issue, [
      { id: 1, projectId: WEB, authorId: BOB, title: 'Logo is blurry', triageNote: 'Low priority' },
      { id: 2, projectId: WEB, authorId: BOB, title: 'Login leaks emails', confidential: true },
      { id: 3, projectId: API, authorId: CY, title: 'Search is slow', triageNote: 'Add an index' },
      { id: 4, projectId: BILLING, authorId: CY, title: 'VAT is rounded twice' },
      { id: 5, projectId: RADAR, authorId: EVE, title: 'Map drifts north' },
    ]);
  }
}
