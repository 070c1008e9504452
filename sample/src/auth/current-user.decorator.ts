import { createParamDecorator } from '@nestjs/common';
import type { User } from './user.entity.js';

/** The caller, or `null` for a guest. */
export const CurrentUser = createParamDecorator(
  (_data, context): User | null =>
    context.switchToHttp().getRequest<{ user?: User }>().user ?? null,
);
