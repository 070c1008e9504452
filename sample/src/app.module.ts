import { Module, ValidationPipe } from '@nestjs/common';
import { APP_PIPE } from '@nestjs/core';
import { TypeOrmModule } from '@nestjs/typeorm';
import { AuthzModule } from 'nestjs-authz';
import { typeormAdapter } from 'nestjs-authz/typeorm';
import { AuthModule } from './auth/auth.module.js';
import { User } from './auth/user.entity.js';
import { gates } from './authz.js';
import { BlogModule } from './blog/blog.module.js';
import { DeploymentsController } from './deployments.controller.js';
import { KeyboardsModule } from './keyboards/keyboards.module.js';
import { PagesModule } from './pages/pages.module.js';
import { Seeder } from './seeder.js';
import { UsersModule } from './users/users.module.js';

@Module({
  imports: [
    // SQLite in memory: every start begins with the seeded rows.
    TypeOrmModule.forRoot({ type: 'sqljs', autoLoadEntities: true, synchronize: true }),
    // The policies are providers of their own modules, so they need no listing here.
    AuthzModule.forRoot({
      gates,
      adapters: [typeormAdapter()],
      bindings: { user: User },
      strict: true,
    }),
    AuthModule,
    UsersModule,
    KeyboardsModule,
    BlogModule,
    PagesModule,
  ],
  controllers: [DeploymentsController],
  providers: [Seeder, { provide: APP_PIPE, useValue: new ValidationPipe({ whitelist: true }) }],
})
export class AppModule {}
