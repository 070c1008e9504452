import { Module, ValidationPipe } from '@nestjs/common';
import { APP_PIPE } from '@nestjs/core';
import { TypeOrmModule } from '@nestjs/typeorm';
import { AuthzModule } from 'nestjs-authz';
import { typeormAdapter } from 'nestjs-authz/typeorm';
import { AuthModule } from './auth/auth.module.js';
import type { Caller } from './auth/caller.js';
import { tokenScopes } from './auth/token-scopes.js';
import type { IssuePolicy } from './issues/issue.policy.js';
import { IssuesModule } from './issues/issues.module.js';
import { Org } from './projects/org.entity.js';
import type { OrgPolicy } from './projects/org.policy.js';
import type { ProjectPolicy } from './projects/project.policy.js';
import { ProjectsModule } from './projects/projects.module.js';
import { Seeder } from './seeder.js';

// Makes a misspelt ability a compile error.
declare module 'nestjs-authz' {
  interface Register {
    user: Caller;
    policies: OrgPolicy | ProjectPolicy | IssuePolicy;
  }
}

@Module({
  imports: [
    // SQLite in memory: every start begins with the seeded rows.
    TypeOrmModule.forRoot({ type: 'sqljs', autoLoadEntities: true, synchronize: true }),
    AuthzModule.forRoot({
      adapters: [typeormAdapter()],
      bindings: { org: Org },
      restrictions: [tokenScopes],
      strict: true,
      debug: process.env.NODE_ENV === 'development',
    }),
    AuthModule,
    ProjectsModule,
    IssuesModule,
  ],
  providers: [
    Seeder,
    { provide: APP_PIPE, useValue: new ValidationPipe({ whitelist: true, transform: true }) },
  ],
})
export class AppModule {}
