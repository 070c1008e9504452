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
  private readonly dispatcher?: Dispatcher;

  // Another application may share the function but not the module, or have an automatic mock.
  constructor(@Optional() @Inject(Dispatcher) dispatcher?: unknown) {
    if (dispatcher instanceof Dispatcher) this.dispatcher = dispatcher;
  }

  /** Does the same for a call that no other interceptor makes an Observable of. */
  invoke(context: ExecutionContext, run: () => Promise<unknown>): Promise<unknown> {
    return this.dispatcher?.invoke(context, run) ?? run();
  }

  intercept(context: ExecutionContext, next: CallHandler<unknown>): Observable<unknown> {
    return this.dispatcher?.surround(context, next) ?? next.handle();
  }
}
