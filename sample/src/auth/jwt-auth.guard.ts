import { type CanActivate, type ExecutionContext, Injectable } from '@nestjs/common';
import type { Request } from 'express';
import { AuthService } from './auth.service.js';
import type { User } from './user.entity.js';

export const TOKEN_COOKIE = 'access_token';

const IN_HEADER = /^Bearer (\S+)$/i;
const IN_COOKIES = new RegExp(`(?:^|; )${TOKEN_COOKIE}=([^;]+)`);

/** Says who is calling and refuses nobody: whether a guest may pass is for the policies. */
@Injectable()
export class JwtAuthGuard implements CanActivate {
  constructor(private readonly auth: AuthService) {}

  async canActivate(context: ExecutionContext): Promise<boolean> {
    const request = context.switchToHttp().getRequest<Request & { user?: User | null }>();
    const { authorization = '', cookie = '' } = request.headers;
    const token = IN_HEADER.exec(authorization)?.[1] ?? IN_COOKIES.exec(cookie)?.[1];
    request.user = token ? await this.auth.userOf(token) : null;
    return true;
  }
}
