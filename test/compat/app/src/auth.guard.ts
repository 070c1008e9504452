import { type CanActivate, type ExecutionContext, Injectable } from '@nestjs/common';

@Injectable()
export class AuthGuard implements CanActivate {
  canActivate(context: ExecutionContext): boolean {
    const isGraphql = context.getType<string>() === 'graphql';
    const request = isGraphql ? context.getArgByIndex(2).req : context.getArgByIndex(0);
    const name = request.headers['x-user'];
    if (name) request.user = { name };
    return true;
  }
}
