import { createParamDecorator } from '@nestjs/common';
import type { Request } from 'express';
import type { Scope } from './api-token.entity.js';

/** What policies get as the user: who is calling, and the scopes of the token that they sent. */
export interface Caller {
  id: number;
  scopes: Scope[];
}

export interface RequestWithCaller extends Request {
  user?: Caller;
}

export const CurrentUser = createParamDecorator(
  (_data, context) => context.switchToHttp().getRequest<RequestWithCaller>().user,
);
