import { Controller, HttpCode, HttpStatus, Post } from '@nestjs/common';
import { Can } from 'nestjs-authz';
import { CurrentUser } from './auth/current-user.decorator.js';
import { User } from './auth/user.entity.js';

@Controller('deployments')
export class DeploymentsController {
  /** Shows a gate on a route. The sample has nothing to deploy, so it only says who asked. */
  @Post()
  @HttpCode(HttpStatus.ACCEPTED)
  @Can('deploy-app')
  create(@CurrentUser() user: User): { requestedBy: string } {
    return { requestedBy: user.username };
  }
}
