import { type CanActivate, type ExecutionContext, Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { Repository } from 'typeorm';
import { ApiToken } from './api-token.entity.js';
import type { RequestWithCaller } from './caller.js';

/** Says who is calling, and refuses nobody: it is `@Can` that gives a guest the 401. */
@Injectable()
export class TokenGuard implements CanActivate {
  constructor(@InjectRepository(ApiToken) private readonly tokens: Repository<ApiToken>) {}

  async canActivate(context: ExecutionContext): Promise<boolean> {
    const request = context.switchToHttp().getRequest<RequestWithCaller>();
    const sent = request.headers.authorization?.match(/^Bearer (\S+)$/i)?.[1];
    const token = sent && (await this.tokens.findOneBy({ hash: ApiToken.hash(sent) }));
    if (token) request.user = { id: token.userId, scopes: token.scopes };
    return true;
  }
}
