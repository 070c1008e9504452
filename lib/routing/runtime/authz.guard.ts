import {
  type CanActivate,
  type ExecutionContext,
  Inject,
  Injectable,
  Optional,
} from '@nestjs/common';
import { Dispatcher } from './dispatcher.js';

/** The last guard of every handler that has a check or a binding. */
@Injectable()
export class AuthzGuard implements CanActivate {
  private readonly dispatcher?: Dispatcher;

  // Another application may share the function but not the module, or have an automatic mock. If
  // it has checks, the fail-closed guard stops it.
  constructor(@Optional() @Inject(Dispatcher) dispatcher?: unknown) {
    if (dispatcher instanceof Dispatcher) this.dispatcher = dispatcher;
  }

  canActivate(context: ExecutionContext): boolean | Promise<boolean> {
    return (this.dispatcher?.admit(context) ?? true) as boolean | Promise<boolean>;
  }
}
