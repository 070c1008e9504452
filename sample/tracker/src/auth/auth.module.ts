import { Module } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { TypeOrmModule } from '@nestjs/typeorm';
import { ApiToken } from './api-token.entity.js';
import { TokenGuard } from './token.guard.js';
import { User } from './user.entity.js';

@Module({
  imports: [TypeOrmModule.forFeature([User, ApiToken])],
  providers: [{ provide: APP_GUARD, useClass: TokenGuard }],
})
export class AuthModule {}
