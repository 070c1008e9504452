import {
  type CallHandler,
  type ExecutionContext,
  Inject,
  Injectable,
  type NestInterceptor,
  Optional,
} from '@nestjs/common';
import type { Observable } from 'rxjs';
import { Dispatcher } from './dispatcher.js';

/** The innermost interceptor of every handler: sets the current user, and words refusals. */
@Injectable()
export class AuthzInterceptor implements NestInterceptor {
  // Another application may share the function but not the module.
  constructor(@Optional() @Inject(Dispatcher) private readonly dispatcher?: Dispatcher) {}

  intercept(context: ExecutionContext, next: CallHandler<unknown>): Observable<unknown> {
    return this.dispatcher?.surround(context, next) ?? next.handle();
  }
}
